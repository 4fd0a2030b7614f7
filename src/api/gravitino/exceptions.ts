import { type ErrorCode, type ErrorDetails, LakegateError } from '../../core/errors.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { HttpError, ProtocolResponse } from '../protocol/protocol.ts';

// Clients pick their exception by the body's code and type, so both are exactly Gravitino's.

const ILLEGAL = { status: 400, code: 1001 };
const NOT_FOUND = { status: 404, code: 1003 };
const ALREADY_EXISTS = { status: 409, code: 1004 };
const NOT_EMPTY = { status: 409, code: 1005 };
const NOT_IN_USE = { status: 409, code: 1009 };

const EXCEPTIONS = {
  IllegalArgument: ILLEGAL,
  IllegalMetadataObject: ILLEGAL,
  IllegalPrivilege: ILLEGAL,
  IllegalRole: ILLEGAL,
  Runtime: { status: 500, code: 1002 },
  NotFound: NOT_FOUND,
  NoSuchMetalake: NOT_FOUND,
  NoSuchUser: NOT_FOUND,
  NoSuchGroup: NOT_FOUND,
  NoSuchRole: NOT_FOUND,
  NoSuchCatalog: NOT_FOUND,
  NoSuchSchema: NOT_FOUND,
  NoSuchTable: NOT_FOUND,
  NoSuchView: NOT_FOUND,
  NoSuchTopic: NOT_FOUND,
  NoSuchFileset: NOT_FOUND,
  NoSuchLocationName: NOT_FOUND,
  NoSuchModel: NOT_FOUND,
  NoSuchModelVersion: NOT_FOUND,
  NoSuchModelVersionURIName: NOT_FOUND,
  NoSuchTag: NOT_FOUND,
  NoSuchPolicy: NOT_FOUND,
  NoSuchJobTemplate: NOT_FOUND,
  NoSuchMetadataObject: NOT_FOUND,
  AlreadyExists: ALREADY_EXISTS,
  MetalakeAlreadyExists: ALREADY_EXISTS,
  UserAlreadyExists: ALREADY_EXISTS,
  GroupAlreadyExists: ALREADY_EXISTS,
  RoleAlreadyExists: ALREADY_EXISTS,
  CatalogAlreadyExists: ALREADY_EXISTS,
  SchemaAlreadyExists: ALREADY_EXISTS,
  TableAlreadyExists: ALREADY_EXISTS,
  ViewAlreadyExists: ALREADY_EXISTS,
  TopicAlreadyExists: ALREADY_EXISTS,
  FilesetAlreadyExists: ALREADY_EXISTS,
  ModelAlreadyExists: ALREADY_EXISTS,
  TagAlreadyExists: ALREADY_EXISTS,
  PolicyAlreadyExists: ALREADY_EXISTS,
  JobTemplateAlreadyExists: ALREADY_EXISTS,
  ModelVersionAliasesAlreadyExist: ALREADY_EXISTS,
  NonEmptyMetalake: NOT_EMPTY,
  NonEmptyCatalog: NOT_EMPTY,
  NonEmptySchema: NOT_EMPTY,
  UnsupportedOperation: { status: 405, code: 1006 },
  Forbidden: { status: 403, code: 1008 },
  MetalakeNotInUse: NOT_IN_USE,
  CatalogNotInUse: NOT_IN_USE,
  Unauthorized: { status: 401, code: 1011 },
} as const;

export type Exception = keyof typeof EXCEPTIONS;

const BY_CODE: Readonly<Record<ErrorCode, Exception>> = {
  BAD_USER_INPUT: 'IllegalArgument',
  UNAUTHENTICATED: 'Unauthorized',
  FORBIDDEN: 'Forbidden',
  NOT_FOUND: 'NotFound',
  ALREADY_EXISTS: 'AlreadyExists',
  CONFLICT: 'IllegalArgument',
  LIMIT_EXCEEDED: 'IllegalArgument',
  UNAVAILABLE: 'Runtime',
};

export type ExceptionSubject = NonNullable<ErrorDetails['kind']>;

/**
 * A route's own exceptions: for a missing entity by its kind, or else of any kind that has no default; for a name that
 * is taken; and for a drop of what is not empty.
 */
export type ExceptionMap = Readonly<
  Partial<Record<ExceptionSubject | 'notFound' | 'alreadyExists' | 'notEmpty', Exception>>
>;

const DEFAULT_EXCEPTIONS: ExceptionMap = {
  METALAKE: 'NoSuchMetalake',
  USER: 'NoSuchUser',
  GROUP: 'NoSuchGroup',
  ROLE: 'NoSuchRole',
};

const NAMES = {
  CATALOG: 'Catalog',
  SCHEMA: 'Schema',
  TABLE: 'Table',
  VIEW: 'View',
  TOPIC: 'Topic',
  FILESET: 'Fileset',
  MODEL: 'Model',
  TAG: 'Tag',
  POLICY: 'Policy',
  JOB_TEMPLATE: 'JobTemplate',
} as const;

/** The exceptions of the routes that serve objects of this type. */
export function toObjectExceptions(type: ObjectType): ExceptionMap {
  const name = assertDefined(Object.entries(NAMES).find(([each]) => each === type))[1];
  return {
    CATALOG: 'NoSuchCatalog',
    SCHEMA: 'NoSuchSchema',
    [type]: `NoSuch${name}` satisfies Exception,
    alreadyExists: `${name}AlreadyExists`,
    notEmpty: type === 'CATALOG' ? 'NonEmptyCatalog' : 'NonEmptySchema',
  };
}

/** Bad input that is found in translation, with an exception that no error code stands for. */
export class GravitinoError extends LakegateError {
  readonly exception: Exception;

  constructor(exception: Exception, message: string) {
    super('BAD_USER_INPUT', message);
    this.exception = exception;
  }
}

export function isNotFound(error: unknown, kind: ExceptionSubject): boolean {
  return error instanceof LakegateError && error.code === 'NOT_FOUND' && error.details?.kind === kind;
}

function toException(error: LakegateError, exceptions: ExceptionMap): Exception {
  if (error instanceof GravitinoError) return error.exception;
  if (error.code === 'NOT_FOUND') {
    const kind = error.details?.kind;
    return (kind && (exceptions[kind] ?? DEFAULT_EXCEPTIONS[kind])) ?? exceptions.notFound ?? 'NoSuchMetadataObject';
  }
  if (error.details?.reason === 'DISABLED')
    return error.details.kind === 'METALAKE' ? 'MetalakeNotInUse' : 'CatalogNotInUse';
  if (error.code === 'ALREADY_EXISTS' && exceptions.alreadyExists) return exceptions.alreadyExists;
  if (error.details?.reason === 'NOT_EMPTY' && exceptions.notEmpty) return exceptions.notEmpty;
  return BY_CODE[error.code];
}

/** The services' message, except for a drop: theirs advises a GraphQL argument, where REST has a query parameter. */
function formatMessage({ message, details }: LakegateError): string {
  if (details?.reason !== 'NOT_EMPTY') return message;
  const { kind, name } = details;
  if (kind === 'METALAKE') return `The metalake ${name} has catalogs. Pass force=true to drop them too.`;
  const [label, parameter] = kind === 'SCHEMA' ? ['schema', 'cascade'] : ['catalog', 'force'];
  return `The ${label} ${name} is not empty. Pass ${parameter}=true to drop what is in it too.`;
}

interface ErrorBody {
  readonly code: number;
  readonly type: string;
  readonly message: string;
}

function toErrorBody(exception: Exception, message: string): ErrorBody {
  return { code: EXCEPTIONS[exception].code, type: `${exception}Exception`, message };
}

function toResponse(
  exception: Exception,
  message: string,
  status: number = EXCEPTIONS[exception].status,
): ProtocolResponse {
  // Without a stack, the Python client drops the message.
  return { status, body: { ...toErrorBody(exception, message), stack: [] } };
}

/** The error of one item of a bulk request. */
export function toItemError(error: LakegateError, exceptions: ExceptionMap): ErrorBody {
  return toErrorBody(toException(error, exceptions), error.message);
}

/** A route's error. Rethrows those that the server must log, or give their own status and headers. */
export function toErrorResponse(
  error: unknown,
  exceptions: ExceptionMap,
  reword: (message: string) => string,
): ProtocolResponse {
  if (!(error instanceof LakegateError) || error.code === 'UNAVAILABLE' || error.code === 'LIMIT_EXCEEDED') throw error;
  return toResponse(toException(error, exceptions), reword(formatMessage(error)));
}

export function formatError({ code, status, message }: HttpError): ProtocolResponse {
  return toResponse(code ? BY_CODE[code] : 'Runtime', message, status);
}

export function toUnsupportedResponse(what: string): ProtocolResponse {
  return toResponse(
    'UnsupportedOperation',
    `Lakegate serves Gravitino's access control only, which ${what} is not part of.`,
  );
}
