// Text as the page holds it.

import { printable } from '../platform/printable'
import { shortened } from '../values/shortened'

const MAX_TEXT = 400
const MAX_STATEMENT = 1500

export const pageText = (text: string, length = MAX_TEXT): string => printable(shortened(text, length))
export const statementText = (shape: string): string => pageText(shape, MAX_STATEMENT)

/** JSON that cannot end the element which holds it. */
export const embedded = (value: unknown): string => JSON.stringify(value).replaceAll('<', '\\u003c')

/** What a value takes in the page. */
export const bytesOf = (value: unknown): number => Buffer.byteLength(embedded(value))
