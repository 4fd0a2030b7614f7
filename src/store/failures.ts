import { LakegateError } from '../model/errors.ts';

const REVISION_NOT_KEPT = 'LG001';
// Data exceptions, broken constraints and bad statements: a retry would meet the same bug.
const BUG = /^(22|23|42)...$/;

function field(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, name) : undefined;
}

/** The SQLSTATE, whether the error came straight from the driver or through Prisma. */
export function sqlStateOf(error: unknown): string | undefined {
  const adapterError = field(field(error, 'meta'), 'driverAdapterError') ?? error;
  const state = field(field(adapterError, 'cause'), 'originalCode') ?? field(error, 'code');
  return typeof state === 'string' ? state : undefined;
}

/** What a failed call to the database means for the client. */
export function storeFailure(error: unknown, consequence: string = 'Try again.'): unknown {
  if (error instanceof LakegateError || error instanceof TypeError) return error;
  const state = sqlStateOf(error) ?? '';
  if (BUG.test(state) || field(error, 'name') === 'PrismaClientValidationError') return error;
  const cause =
    state === REVISION_NOT_KEPT
      ? 'The revision that this request was reading is no longer kept.'
      : 'The database is not available.';
  return new LakegateError('UNAVAILABLE', `${cause} ${consequence}`, { cause: error });
}

export async function guarded<T>(call: PromiseLike<T>): Promise<T> {
  try {
    return await call;
  } catch (error) {
    throw storeFailure(error);
  }
}
