import { json } from 'node:stream/consumers'
import { listen } from './servers.mjs'

/** A handler for an OTLP receiver. It adds each span to `spans`, with its attributes as an object. */
export const receiving = (spans) => async (request, response) => {
  for (const span of (await json(request)).resourceSpans[0].scopeSpans[0].spans) {
    const attributes = span.attributes.map(({ key, value }) => [key, Object.values(value)[0]])
    spans.push({ ...span, attributes: Object.fromEntries(attributes) })
  }
  response.end('{}')
}

export async function receiver(t) {
  const spans = []
  const endpoint = `http://127.0.0.1:${(await listen(t, receiving(spans))).port}`
  return { spans, endpoint, outputs: [{ type: 'otel', endpoint }] }
}
