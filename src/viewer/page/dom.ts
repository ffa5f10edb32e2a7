export function find<T extends HTMLElement>(selector: string): T {
  return document.querySelector(selector) as T
}

/** Strings become text nodes, never markup. */
export function element(tag: string, className: string, ...content: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag)
  if (className) made.className = className
  made.append(...content)
  return made
}

/** Gives a function that has `task` run before the next paint, once however often it is asked. */
export function oncePerFrame(task: () => void): () => void {
  let asked = false
  return () => {
    if (asked) return
    asked = true
    requestAnimationFrame(() => {
      asked = false
      task()
    })
  }
}

export function setUpTabs(list: Element): void {
  const tabs = [...list.children] as HTMLElement[]
  function show(chosen: HTMLElement): void {
    for (const tab of tabs) {
      tab.ariaSelected = `${tab === chosen}`
      find(`#${tab.getAttribute('aria-controls')}`).hidden = tab !== chosen
    }
  }
  tabs.forEach((tab, index) => {
    tab.onclick = () => show(tab)
    tab.onkeydown = ({ key }) => {
      const next = tabs[index + ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? Number.NaN)]
      next?.focus()
      next?.click()
    }
  })
  show(tabs[0] as HTMLElement)
}
