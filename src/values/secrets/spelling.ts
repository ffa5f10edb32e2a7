// Tells words from random letters by which letter follows which.

/**
 * A row for each letter and a column for the next, with the edge of a word before `a`. At 6 the pair is as common in
 * programmers' English as in random letters, and each step up or down doubles or halves that.
 */
const PAIRS = [
  '076777655744666673777656232',
  '616761461624867060878554252',
  '783538220762822740764820063',
  '772528008607620920648610030',
  '962259341820532620563620040',
  '864775542320657354886253640',
  '871447700900613810655700060',
  '962218256700546620664621022',
  '880119010802353831747601040',
  '565766660003769751677260305',
  '682209205502324742490753200',
  '964349432832436540274503140',
  '874358322812821740266641070',
  '886239030832463780052520140',
  '871777482625425640278541041',
  '655663551525679660866756222',
  '781248125603742760867630230',
  '703000000400603300363904000',
  '873559451705455720676542050',
  '951518306703333662278622050',
  '870538327810431640766503160',
  '566657560601778260888110300',
  '780209050802132700222331110',
  '881038027802507740771305100',
  '972737403700043290208200152',
  '953425330500566670265104003',
  '884429003704500600254302057',
]
const EVEN = 6
const EDGE = 0
const WORD = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g
/** `camelCase`, `PascalCase`, `snake_case`, `kebab-case` or `CAPITALS`, with two digits at most, at the end. */
const NAME = /^[_$#]{0,2}(?:[A-Za-z][A-Za-z_$-]{0,39}\d{0,2})?$/
const SHORT_NAME = /^[_$#]{0,2}(?:[a-z]{0,3}|[A-Za-z]\d?)$/
/** Common in names, and spelt like no word. */
const ABBREVIATION =
  /^(?:id|ids|db|ms|ip|url|uri|api|http|https|html|json|xml|sql|css|uuid|sku|qty|ctx|src|dst|tmp|cwd|pid|ttl|utc|utf|jwt|tcp|tls|ssl|dns|cpu|msg|max|by)$/
const ABBREVIATION_SCORE = 3
/** Random letters of both cases fall into many short words. */
const SHORT_WORD_COST = 2
/** For a digit, or a capital that starts no word. */
const ODDITY_COST = 2
const LEAST_NAME_SCORE = 1

export const wordsIn = (text: string): string[] => text.match(WORD) ?? []

function scoreOfWord(word: string): number {
  if (ABBREVIATION.test(word)) return ABBREVIATION_SCORE
  let score = word.length < 3 ? -SHORT_WORD_COST : 0
  let previous = EDGE
  for (let i = 0; i <= word.length; i++) {
    const next = i < word.length ? word.charCodeAt(i) - 0x60 : EDGE
    score += Number(PAIRS[previous]?.[next]) - EVEN
    previous = next
  }
  return score
}

/** Above 0, the letters are more likely words than random. */
export const spellingScore = (text: string): number =>
  wordsIn(text).reduce((sum, word) => sum + scoreOfWord(word.toLowerCase()), 0)

/** Whether it reads like a name in a program. Any other may be data, such as an address, an id or a token. */
export function isProgramName(name: string): boolean {
  if (SHORT_NAME.test(name)) return true
  if (!NAME.test(name)) return false
  const digits = name.replace(/\D/g, '').length
  const strayCapitals = name.match(/[a-z][A-Z](?![a-z])|[A-Z]{2}[a-z]/g)?.length ?? 0
  return spellingScore(name) - ODDITY_COST * (digits + strayCapitals) >= LEAST_NAME_SCORE
}
