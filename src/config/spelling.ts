function editDistance(left: string, right: string): number {
  let row = Array.from({ length: right.length + 1 }, (_, index) => index)
  for (let i = 0; i < left.length; i++) {
    const next = [i + 1]
    for (let j = 0; j < right.length; j++) {
      const replace = (row[j] as number) + (left[i] === right[j] ? 0 : 1)
      next.push(Math.min(replace, (row[j + 1] as number) + 1, (next[j] as number) + 1))
    }
    row = next
  }
  return row[right.length] as number
}

/** The choice that a word is likely a misspelling of. */
export function nearestSpelling(word: string, choices: string[]): string | undefined {
  const typed = word.slice(0, 60).toLowerCase()
  const [nearest] = choices
    .map((choice) => ({ choice, distance: editDistance(typed, choice.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance)
  return nearest && nearest.distance <= Math.max(2, typed.length / 2) ? nearest.choice : undefined
}

/** What to say after a word that is not one of `choices`: the nearest spelling, or else all of them. */
export function suggestion(word: string, choices: string[]): string {
  const nearest = nearestSpelling(word, choices)
  return nearest ? `did you mean "${nearest}"?` : `the choices are ${choices.join(', ')}`
}
