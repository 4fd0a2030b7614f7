import { formatIdentifier, type Identifier, TYPE_NAMES } from './identifier.ts';
import type { UpstreamResponse } from './upstream.ts';

const MAX_ERROR_BYTES = 1024 * 1024;
const MAX_MESSAGE_LENGTH = 4000;

/** An answer in the terms of Iceberg's protocol, whose clients go by the status, the type and some messages. */
export class CatalogError extends Error {
  readonly status: number;
  readonly type: string;

  constructor(status: number, type: string, message: string) {
    super(message);
    this.status = status;
    this.type = type;
  }
}

/** A change was sent, and may or may not have been made. */
export class OutcomeUnknownError extends CatalogError {}

export function noSuch(id: Identifier): CatalogError {
  const type = TYPE_NAMES[id.type];
  return new CatalogError(404, `NoSuch${type}Exception`, `${type} does not exist: ${formatIdentifier(id)}`);
}

export function noSuchWarehouse(): CatalogError {
  const message = 'Warehouse does not exist. Set warehouse to the name of a catalog that has an Iceberg source.';
  return new CatalogError(404, 'NoSuchWarehouseException', message);
}

export const alreadyExists = (message: string): CatalogError =>
  new CatalogError(409, 'AlreadyExistsException', message);

function findErrorFields(body: Buffer): { readonly type?: unknown; readonly message?: unknown } {
  try {
    return (body.length <= MAX_ERROR_BYTES && JSON.parse(body.toString()).error) || {};
  } catch {
    return {};
  }
}

/** The upstream's error, without its stack or anything else that it adds. */
export function toRelayedError({ status, body }: UpstreamResponse): CatalogError {
  const { type, message } = findErrorFields(body);
  return new CatalogError(
    status,
    typeof type === 'string' ? type.slice(0, MAX_MESSAGE_LENGTH) : 'RESTException',
    typeof message === 'string'
      ? message.slice(0, MAX_MESSAGE_LENGTH)
      : `The upstream catalog answered with the status ${status}.`,
  );
}

export const isSuccess = ({ status }: UpstreamResponse): boolean => status >= 200 && status < 300;

/** Whether an answer says that there is no such name. A table whose metadata file is lost is a 404 of another type. */
export function isAbsence(response: UpstreamResponse): boolean {
  return response.status === 404 && toRelayedError(response).type !== 'NotFoundException';
}

/** The body of a successful read. What is absent gets the very error that what is hidden gets. */
export function requireFound(response: UpstreamResponse, id: Identifier): Buffer {
  if (isSuccess(response)) return response.body;
  throw isAbsence(response) ? noSuch(id) : toRelayedError(response);
}
