import type { SelectionSettings } from '../config/selection'
import { SCRIPT } from './transform'

export const loaderFor = (settings: SelectionSettings): { loader: string; options: object } => ({
  loader: require.resolve('./loader'),
  options: settings,
})

/** A rule for webpack. It leaves out what is imported as a URL or as text. */
export function ruleFor(settings: SelectionSettings, enforce: 'pre' | 'post'): object {
  return {
    test: SCRIPT,
    enforce,
    dependency: { not: 'url' },
    resourceQuery: { not: /\b(raw|url|inline)\b/ },
    use: [loaderFor(settings)],
  }
}
