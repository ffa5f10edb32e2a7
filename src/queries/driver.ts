/** The whole interface of a file in `drivers/`. */
export interface Driver {
  /** As its package.json names it. */
  package: string
  /** The package that an app installs to get this one. An unknown version of both is told of once. */
  partOf?: string
  /** The major versions that it is tested with. Any other runs untouched. With none, the app is only told. */
  majors: number[]
  /** What to do with the exports of some of the package's files, once each has run. */
  // biome-ignore lint/suspicious/noExplicitAny: each driver's file says what it expects
  files: Record<string, (exports: any, major: number) => void>
  /** Those of its files that are ES modules, and must be fetched where no hook sees them load. */
  modules?: string[]
}
