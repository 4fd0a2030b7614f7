import type { ReactNode } from 'react';
import { formatExactJson, isJsonObject, parseExactJson } from '../../../lib/text/exact-json.ts';
import { Card } from '../../ui/layout.tsx';

interface Props {
  readonly content: string;
  readonly locations: readonly { readonly uri: string; readonly setBy: string }[];
}

/** What a client said the object is: its columns and locations at a glance, and all of it as JSON. */
export function DefinitionCard({ content, locations }: Props): ReactNode {
  const parsed = parseExactJson(content);
  const definition = isJsonObject(parsed) ? parsed : {};
  const columns = Array.isArray(definition.columns) ? definition.columns.filter(isJsonObject) : [];
  const rows = [
    ...columns.map(({ name, type }) => [String(name), String(isJsonObject(type) ? type.type : type)]),
    ...locations.map(({ uri, setBy }) => [uri, `set by ${setBy}`]),
  ];
  return (
    <Card title="Definition">
      {rows.length > 0 && (
        <dl className="properties">
          {rows.map(([term, description]) => (
            <div key={term}>
              <dt>{term}</dt>
              <dd>{description}</dd>
            </div>
          ))}
        </dl>
      )}
      <details open={rows.length === 0}>
        <summary>As JSON</summary>
        <pre className="definition">{formatExactJson(definition, 2)}</pre>
      </details>
    </Card>
  );
}
