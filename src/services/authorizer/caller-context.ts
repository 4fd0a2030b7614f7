import type { LocationPrefix } from '../../core/objects/location.ts';
import type { Identity } from '../../core/principals/identity.ts';
import type { SourceSummary } from '../../core/sources.ts';
import type { Observer } from '../observer.ts';
import type { RefusalRecorder } from '../refusals/recorder.ts';

/** The server's settings that bear on decisions. */
export interface AuthzSettings {
  readonly serviceAdmins: readonly string[];
  /** False is pass-through. */
  readonly authorization: boolean;
  readonly groupOwners: boolean;
  /** The prefixes of the identity providers that have one. */
  readonly providerPrefixes?: readonly string[];
  /** Whether any provider finds its users by externalId. */
  readonly signsInByExternalId?: boolean;
  readonly locationPrefixes?: readonly LocationPrefix[];
  readonly sources: readonly SourceSummary[];
}

/** Who is asking, and under which settings. */
export interface CallerContext {
  readonly identity: Identity;
  readonly settings: AuthzSettings;
  /** Left out for a simulation, which must leave no trace. */
  readonly observer?: Pick<Observer, 'onDecision' | 'onRefusal'> & Partial<Pick<Observer, 'logsDecisions'>>;
  /** Left out where the state is not a stored one. */
  readonly refusals?: Pick<RefusalRecorder, 'flush' | 'cutoff'>;
  /** True for a read of the past. The caller may INSPECT today, whatever they could then. */
  readonly isHistorical?: true;
}
