export type HeapEvent = { event: 'heap' }
