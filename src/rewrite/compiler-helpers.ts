// esbuild, TypeScript and webpack start their helpers' names with two underscores. swc and Babel use one, as people do,
// so theirs are listed.
const HELPER =
  /^(__[a-z]|_(ts_|interop|class_?[a-z]|create_?(class|super)|define_?propert|async_?(to_?generator|iterator)|object_?(spread|without)|apply_?decs|check_?private|getRequireWildcardCache|getJestObj|to_?(primitive|property_?key)|export(_star)?$|extends$|dec\d*$)|asyncGeneratorStep$)/i

/** Whether a private function is one that a compiler added. Its calls would be noise to the code's author. */
export function isCompilerHelper(name: string): boolean {
  return HELPER.test(name)
}
