import type { Observer } from '../access/observer.ts';
import { explain } from '../model/explain.ts';
import type { Log } from './log.ts';
import type { Settings } from './settings.ts';

export function createObserver(log: Log, { logDecisions }: Pick<Settings, 'logDecisions'>): Observer {
  // Asked for by name, so they are written whatever the level of the other lines.
  const decisions = logDecisions ? log.child({}, { level: 'info' }) : undefined;
  return {
    refused(attempt, { code, message }) {
      log.warn({ event: 'refusal', ...attempt, code, reason: message }, 'A mutation was refused');
    },
    decided(decision, caller, metalake) {
      if (!decisions) return;
      const { allowed, reason, action, standing } = decision;
      const { type, fullName } = standing.path.target;
      const subject = standing.subject.name;
      decisions.info(
        {
          event: 'decision',
          actor: caller.user,
          subject,
          metalake,
          action,
          object: { type, fullName },
          allowed,
          reason,
        },
        explain(decision),
      );
    },
  };
}
