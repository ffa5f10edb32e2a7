// Fits the table of statistics to a terminal. Names get the room first, and the least telling figures give way.

import { cutStart, widthOf, wrap } from './columns'

export interface Column {
  heading: string
  cells: string[]
  width: number
}

interface Table {
  figures: Column[]
  names: { id: string; place: string }[]
  /** Lines beneath it. */
  key: string[]
}

const FIRST_TO_GO = ['p50', 'busy', 'mean', 'p99', 'max', 'total', 'self']
const GAP = 2

/** `…/file.js#name` */
const shortId = (id: string): string => id.replace(/^[^#]*\/(?=[^#/]*#)/, '…/')

function idWithin(id: string, room: number): string {
  if (widthOf(id) <= room) return id
  for (const { index } of id.slice(0, id.indexOf('#')).matchAll(/\//g))
    if (widthOf(id.slice(index)) < room) return `…${id.slice(index)}`
  const name = id.slice(id.indexOf('#') + 1)
  return cutStart(widthOf(name) + 1 < room ? id : name, room)
}

export function fitTable({ figures: all, names, key }: Table, columns: number): Table {
  const widest = (texts: string[]): number => texts.reduce((most, text) => Math.max(most, widthOf(text)), 0)
  const nameWidth = widest(['function', ...names.map(({ id }) => id.slice(id.indexOf('#') + 1))])
  // One long file name is not worth all the figures.
  const wanted = Math.max(nameWidth, Math.min(widest(names.map(({ id }) => shortId(id))), columns / 2))
  const hasErrors = all.some(({ heading, cells }) => heading === 'errors' && cells.some((cell) => cell !== '0'))
  let figures = all
  const room = (): number => figures.reduce((left, { width }) => left - width - GAP, columns)
  for (const name of hasErrors ? FIRST_TO_GO : ['errors', ...FIRST_TO_GO])
    if (room() < wanted) figures = figures.filter(({ heading }) => heading !== name)

  const hidden = all.filter((each) => !figures.includes(each)).map(({ heading }) => heading)
  const hint = hidden.length > 0 ? [`A wider terminal or a pipe also shows ${hidden.join(', ')}.`] : []
  const hasPlaces = names.every(({ id, place }) => widthOf(id) + GAP + widthOf(place) <= room())
  return {
    figures,
    names: names.map(({ id, place }) => ({ id: idWithin(id, room()), place: hasPlaces ? place : '' })),
    key: [...key, ...hint].flatMap((line) => wrap(line.split(' '), columns)),
  }
}
