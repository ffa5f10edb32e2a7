// Gets a file's JavaScript as the app's own loaders would now make it, without running it.
import Module = require('node:module')

import { stripTypes } from '../../platform/node-support'
import { muted } from '../../runtime/context'
import { importHook, type LoadedText } from '../../runtime/edits/import-hook'
import type { EditableModule } from '../../runtime/edits/modules'
import { withCurrentTypes } from './ts-node'

/** Compilers such as tsx end by calling a module's `_compile`, which is where Node would run the text. */
function requiredText(file: string): LoadedText {
  let loaded: LoadedText | undefined
  const module = Object.assign(new Module(file), {
    _compile(text: string, _file: string, format?: string): void {
      loaded = { text, format }
    },
  }) as unknown as { load(file: string): void }
  module.load(file)
  if (!loaded) throw new Error('its loader gave no JavaScript')
  return loaded
}

async function required(file: string): Promise<LoadedText> {
  const load = (): LoadedText => muted(() => requiredText(file))
  try {
    return load()
  } catch (error) {
    return muted(() => withCurrentTypes(error, file, load))
  }
}

/** `typed` is the text before Node blanked out its types. It throws what a loader throws. */
export async function reread({ path, facts }: EditableModule): Promise<{ source: string; typed: string }> {
  const { text, format } = (await importHook.loadAgain?.(path)) ?? (await required(path))
  return { source: format?.endsWith('typescript') ? stripTypes(text, facts.file) : text, typed: text }
}
