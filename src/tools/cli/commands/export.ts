import { parseName } from '../../../core/names.ts';
import { formatList } from '../../../lib/text/format-list.ts';
import { createApiClient } from '../../api-client/environment.ts';
import { loadState } from '../../as-code/load-state.ts';
import { printManifest } from '../../as-code/manifest/print-manifest.ts';
import { GravitinoClient } from '../../import/gravitino/gravitino-client.ts';
import { importFromGravitino } from '../../import/gravitino/import-metalake.ts';
import { escapeForTerminal, writeOut } from '../output/terminal.ts';

const formatNotes = (notes: readonly string[]): string[] => [
  'Not carried over from Gravitino:',
  ...notes.map((note) => `- ${escapeForTerminal(note)}`),
];

export async function runExport(
  metalake: string,
  { fromGravitino }: { readonly fromGravitino?: string },
): Promise<void> {
  const name = parseName(metalake, 'metalake name');
  if (fromGravitino === undefined)
    return writeOut([printManifest((await loadState(createApiClient(process.env), name)).state)], '');
  const { state, notes } = await importFromGravitino(new GravitinoClient(fromGravitino, name, process.env), name);
  const header = formatNotes(notes.format((items) => items.join(', ')));
  await writeOut([...header.map((line) => `# ${line}\n`), printManifest(state)], '');
  console.error([...formatNotes(notes.format(formatList)), 'The top of the file has these lists in full.'].join('\n'));
}
