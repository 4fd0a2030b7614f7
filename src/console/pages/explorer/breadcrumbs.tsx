import type { ReactNode } from 'react';
import { formatObject } from '../../../core/objects/object-ref.ts';
import { listAncestry, type TreeRef } from '../../../core/objects/tree-ref.ts';
import { usePageUrl } from '../../page-url.ts';
import { IconLink } from '../../ui/links.tsx';
import { getShortName } from '../../ui/short-name.ts';

/** Links to the catalog and the schemas that an object lies in. */
export function Breadcrumbs({ object }: { readonly object: TreeRef }): ReactNode {
  const { toObject } = usePageUrl();
  const ancestors = listAncestry(object).slice(0, -1);
  if (ancestors.length === 0) return null;
  return (
    <nav aria-label="Breadcrumbs">
      <ol className="breadcrumbs">
        {ancestors.map((step) => (
          <li key={formatObject(step)}>
            <IconLink type={step.type} name={getShortName(step)} to={toObject(step)} />
          </li>
        ))}
      </ol>
    </nav>
  );
}
