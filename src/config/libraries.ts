// Which imports the key `libraries` covers.
import { findUpward } from './load'
import type { Selection } from './selection'
import { DEPENDENCIES, isDependency } from './selector'

export const libraryOf = (specifier: string, libraries: string[] = []): string | undefined =>
  libraries.find((library) => specifier === library || specifier.startsWith(`${library}/`))

/** The package's folder, as a file in `folder` would find it. */
export const findPackage = (name: string, folder: string): string | undefined => findUpward(folder, DEPENDENCIES + name)

/** A linked workspace package that `libraries` lists is no part of the app. */
export const isAppFile = (file: string, selection: Selection): boolean => !isDependency(selection.moduleOf(file))
