export interface LoadedText {
  text: string
  /** Node's name for it. */
  format: string | undefined
}

/** `loadAgain` runs the load hooks beneath the tracer's once more. It gives nothing for a file that `require` compiles. */
export const importHook: { loadAgain?(file: string): Promise<LoadedText | undefined> } = {}
