// Old code reads a match's groups from `RegExp.$1`, which the tracer's own regular expressions would overwrite. Keeping
// them is slow, so it is done only once a traced module has been seen to read them.
let needed = false

const GROUPS = ['$1', '$2', '$3', '$4', '$5', '$6', '$7', '$8', '$9'] as const
const escaped = (text: string): string =>
  text
    .split('')
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .join('')

export function keepLastMatchFromNowOn(): void {
  needed = true
}

/** Gives the function that puts the last match back, or nothing if no module cares. */
export function saveLastMatch(): (() => void) | undefined {
  return needed ? lastMatchRestorer() : undefined
}

function lastMatchRestorer(): () => void {
  const { input, lastMatch, leftContext } = RegExp
  const groups = GROUPS.map((key) => RegExp[key])
  return () => {
    if (
      RegExp.input === input &&
      RegExp.lastMatch === lastMatch &&
      GROUPS.every((key, index) => RegExp[key] === groups[index])
    )
      return
    // They can be set only by matching again, here with a pattern made to give the same groups.
    const captures = groups.map((group) => `(?=[^]*?(${escaped(group)})|)`).join('')
    const replay = new RegExp(`${captures}[^]{${lastMatch.length}}`, 'y')
    replay.lastIndex = leftContext.length
    replay.test(input)
  }
}
