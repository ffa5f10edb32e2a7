/** The whole interface of a file in `drivers/`. */
export interface Driver {
  /** As its package.json names it. */
  package: string
  /** The major versions that it is tested with. Any other runs untouched. */
  majors: number[]
  /** What to do with the exports of some of the package's files, once each has run. */
  // biome-ignore lint/suspicious/noExplicitAny: each driver's file says what it expects
  files: Record<string, (exports: any, major: number) => void>
}
