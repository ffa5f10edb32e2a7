import { createRequire } from 'node:module'

const { hooksThreadLoader } = createRequire(import.meta.url)('./dist/hooks/hooks-thread.js')

export const { initialize, resolve, load } = hooksThreadLoader()
