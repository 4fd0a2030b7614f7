import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { preparePython, runPython } from '../../support/python.ts';
import { startTestService } from '../../support/service.ts';

const resolveHere = (name: string) => fileURLToPath(new URL(name, import.meta.url));

test.for(['false', 'true'])(
  "Gravitino's Python client makes every request that it knows, with LAKEGATE_GRAVITINO_LOWER_CASE=%s",
  { timeout: 300_000 },
  async (lowerCase, context) => {
    const python = await preparePython(resolveHere('requirements.txt'), context);
    const service = await startTestService({ LAKEGATE_GRAVITINO_LOWER_CASE: lowerCase });
    onTestFinished(service.stop);
    const env = { GRAVITINO_URI: new URL(service.url).origin };
    const wasCalled: Record<string, boolean> = await runPython(python, resolveHere('tour.py'), env, context.signal);
    expect(Object.keys(wasCalled).filter((method) => !wasCalled[method])).toEqual([]);
    expect(Object.keys(wasCalled).length).toBeGreaterThan(100);
  },
);
