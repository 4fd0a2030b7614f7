export { type LakegateRule, lakegateDirectiveTypeDefs } from './directive.ts';
export { type GuardOptions, type GuardPlugin, useLakegate } from './plugin.ts';
