import { yieldToEventLoop } from './yield.ts';

const BYTES_PER_STEP = 1024 * 1024;

async function copyInSteps(parts: readonly Buffer[], size: number): Promise<Buffer> {
  const whole = Buffer.allocUnsafe(size);
  let position = 0;
  for (const part of parts) {
    for (let start = 0; start < part.length; start += BYTES_PER_STEP) {
      position += part.copy(whole, position, start, start + BYTES_PER_STEP);
      await yieldToEventLoop();
    }
  }
  return whole;
}

/** As `Buffer.concat`, letting other requests run while a large result is copied. A single part is not copied. */
export function concatYielding(parts: readonly Buffer[]): Buffer | Promise<Buffer> {
  if (parts.length === 1 && parts[0]) return parts[0];
  const size = parts.reduce((sum, { length }) => sum + length, 0);
  return size <= BYTES_PER_STEP ? Buffer.concat(parts, size) : copyInSteps(parts, size);
}
