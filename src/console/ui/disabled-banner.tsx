import { PowerOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatObject, type ObjectRef } from '../../core/objects/object-ref.ts';
import { useMetalake } from '../api/metalake.ts';
import { useSwitches } from '../api/switches.ts';

/** Says that a metalake or catalog is disabled, if it is. The metalake's banner stands for its catalogs too. */
export function DisabledBanner({ object }: { readonly object: ObjectRef }): ReactNode {
  const { asOf } = useMetalake();
  const { disabled } = useSwitches(object);
  if (disabled?.type !== object.type) return null;
  return (
    <p className="banner">
      <PowerOff aria-hidden />
      <span>
        The <bdi>{formatObject(disabled)}</bdi> {asOf ? 'was' : 'is'} disabled, which denies everything in it, to owners
        too. Its grants are kept.
      </span>
    </p>
  );
}
