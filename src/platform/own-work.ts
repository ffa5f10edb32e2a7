// The tracer's longer jobs, such as parsing a module, go through libraries that additions to `Object.prototype` break.
// Such additions are taken away for the duration. No code of the app's runs meanwhile.
const { ownKeys, getOwnPropertyDescriptor, defineProperty, deleteProperty, setPrototypeOf } = Reflect

const OBJECT_KEYS = new Set<PropertyKey>([
  ...[
    'constructor',
    'hasOwnProperty',
    'isPrototypeOf',
    'propertyIsEnumerable',
    'toString',
    'toLocaleString',
    'valueOf',
  ],
  ...['__proto__', '__defineGetter__', '__defineSetter__', '__lookupGetter__', '__lookupSetter__'],
])

function additions(): [owner: object, key: PropertyKey][] {
  const [object, array] = [Object.prototype, Array.prototype]
  // A polyfill's methods are harmless.
  const onArrays = [...Object.keys(array), ...(Object.hasOwn(array, 'toJSON') ? ['toJSON'] : [])]
  return [
    ...ownKeys(object).flatMap((key): [object, PropertyKey][] => (OBJECT_KEYS.has(key) ? [] : [[object, key]])),
    ...[...new Set(onArrays)].map((key): [object, PropertyKey] => [array, key]),
  ]
}

const isUntouched = (): boolean =>
  ownKeys(Object.prototype).every((key) => OBJECT_KEYS.has(key)) &&
  Object.keys(Array.prototype).length === 0 &&
  !Object.hasOwn(Array.prototype, 'toJSON')

let depth = 0

export function withPlainPrototypes<T>(work: () => T): T {
  const restore = depth > 0 || isUntouched() ? undefined : takeAdditions()
  depth++
  try {
    return work()
  } finally {
    depth--
    restore?.()
  }
}

function takeAdditions(): () => void {
  const taken = additions().map(([owner, key]) => {
    const descriptor = getOwnPropertyDescriptor(owner, key) as PropertyDescriptor
    setPrototypeOf(descriptor, null)
    return { owner, key, descriptor }
  })
  for (const { owner, key } of taken) deleteProperty(owner, key)
  return () => {
    for (const { owner, key, descriptor } of taken) defineProperty(owner, key, descriptor)
  }
}
