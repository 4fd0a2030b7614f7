import type { Environment } from '../lib/environment.ts';
import { parseWebUrl } from '../lib/text/web-url.ts';
import type { YamlNode } from '../lib/yaml/yaml-node.ts';

/** The text of a value, with each `${NAME}` replaced by that environment variable. */
export function expandVariables(node: YamlNode, what: string, env: Environment): string {
  return node
    .toText(what)
    .replace(
      /\$\{(\w+)\}/g,
      (_all, name: string) => env[name]?.trim() || node.fail(`The variable ${name} is not set.`),
    );
}

/** A secret, which the file may only name. A slip in the file could otherwise bring it into an error. */
export function readSecret(node: YamlNode, what: string, env: Environment): string {
  if (!/^\$\{\w+\}$/.test(node.toText(what)))
    node.fail(`The ${what} must come from an environment variable. Write "\${NAME}", with the quotes.`);
  return expandVariables(node, what, env);
}

/** Reads an http:// or https:// address, after its variables. */
export function readAddress(node: YamlNode, what: string, env: Environment): string {
  const url = parseWebUrl(expandVariables(node, what, env));
  if (url && !url.search && !url.hash) return url.origin + url.pathname;
  return node.fail(`The ${what} must be an http:// or https:// address, with no user or query.`);
}
