import type { Address } from '../model/address.ts';
import type { Decision } from '../model/decide.ts';
import { type EffectivePrivilege, effectivePrivileges } from '../model/effective.ts';
import type { Path } from '../model/path.ts';
import { type Action, actionsOn } from '../model/rules.ts';
import type { Standing } from '../model/standing.ts';
import { type SubjectInput, standingOn } from './checks.ts';
import type { View } from './view.ts';

/** Everything that one subject may do on one object. */
export class Permissions {
  readonly #view: View;
  readonly #standing: Standing;

  static async of(view: View, path: Path, subject: SubjectInput | null | undefined): Promise<Permissions> {
    return new Permissions(view, await standingOn(view, path, subject));
  }

  private constructor(view: View, standing: Standing) {
    this.#view = view;
    this.#standing = standing;
  }

  get object(): Address {
    return this.#standing.path.target;
  }

  get isOwner(): boolean {
    return this.#standing.controls();
  }

  get actions(): Action[] {
    return actionsOn(this.object.type).filter((action) => this.decision(action).allowed);
  }

  get privileges(): EffectivePrivilege[] {
    return effectivePrivileges(this.#standing);
  }

  decision(action: Action): Decision {
    return this.#view.answer(this.#standing, action);
  }
}
