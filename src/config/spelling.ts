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

/** What to say after a word that is not one of `choices`: the nearest spelling, or else all of them. */
export function suggestion(word: string, choices: string[]): string {
  const typed = word.slice(0, 60).toLowerCase()
  const [nearest] = choices
    .map((choice) => ({ choice, distance: editDistance(typed, choice.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance)
  if (nearest && nearest.distance <= Math.max(2, typed.length / 2)) return `did you mean "${nearest.choice}"?`
  return `the choices are ${choices.join(', ')}`
}
