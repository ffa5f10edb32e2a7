/** It stays out of the preload's bundle, which is compiled in a way that has no `import()`. */
export const importModule = (url: string): Promise<{ default?: unknown }> => import(url)
