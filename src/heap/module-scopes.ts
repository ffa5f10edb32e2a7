// A CommonJS module's variables go with its last function, so by the end of a run its leak would have been collected.
// While the heap is watched, one function of each module's latest load is held, as an ES module's are by Node.
let held: Map<string, unknown> | undefined

export function holdModuleScopes(): void {
  held = new Map()
}

export function noteModuleScope(module: string | undefined, closure: unknown): void {
  if (module !== undefined) held?.set(module, closure)
}
