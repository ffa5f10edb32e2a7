// A file that `tracer swap` loads is not traced itself. The hooks know it by this in its URL, or by its path.
export const REPLACEMENT_MARK = 'tracer-swap'
export const replacementFiles = new Set<string>()
