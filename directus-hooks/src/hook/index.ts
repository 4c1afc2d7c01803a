import type { HookConfig } from '@directus/types';

export default (() => undefined) satisfies HookConfig;
