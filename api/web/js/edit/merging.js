/** Joins two sets of changes to one list of edits. */

// An edit outlives the notes that it was made on, whose borders a later release may hear a little differently.
const SAME_BORDER_SECONDS = 0.12;
/** The server writes these into a note's edit that leaves them out. @type {Record<string, number>} */
const NOTE_DEFAULTS = { cents: 0, sung_vibrato: 1 };

/** @param {Edit} edit @param {Span} note */
export function isForNote(edit, note) {
  const slack = Math.min(SAME_BORDER_SECONDS, 0.45 * (note.end - note.start));
  return edit.type === "note" && Math.abs(edit.start - note.start) < slack && Math.abs(edit.end - note.end) < slack;
}

/** @param {Edit[]} one @param {Edit[]} other */
export const areEqual = (one, other) => one.length === other.length && one.every((edit, i) => isEqual(edit, other[i]));

/** An edit that is there twice must be among `others` twice. @param {Edit[]} edits @param {Edit[]} others */
export function without(edits, others) {
  const left = [...others];
  return edits.filter((edit) => !takeOut(left, (other) => isEqual(edit, other)));
}

/**
 * `theirs`, with the changes that led from `base` to `mine`. A change that both made is made once. Where both changed
 * the same thing about one note, mine stands, and `hasClash` is true.
 *
 * @param {Edit[]} base @param {Edit[]} mine @param {Edit[]} theirs
 */
export function merged(base, mine, theirs) {
  const added = without(without(mine, base), without(theirs, base));
  const removed = without(base, mine);
  const stillToRemove = without(removed, without(base, theirs));
  let hasClash = false;

  /** Two edits of one note would add up to what neither side meant. @param {Edit} their */
  function ofNote(their) {
    const before = removed.find((edit) => isForNote(edit, their));
    const own = takeOut(added, (edit) => isForNote(edit, their));
    if (before ? isEqual(before, their) : !own) return before ? (own ?? []) : their;
    const wanted = own ?? { type: "note", start: their.start, end: their.end };
    const changed = Object.keys({ ...before, ...wanted }).filter((name) => differ(wanted, before, name));
    const values = changed.filter((name) => !["type", "start", "end"].includes(name));
    hasClash ||= values.some((name) => differ(their, before, name) && differ(their, wanted, name));
    return { ...their, ...Object.fromEntries(changed.map((name) => [name, wanted[name]])) };
  }

  const kept = theirs.flatMap((their) =>
    their.type === "note" ? ofNote(their) : takeOut(stillToRemove, (edit) => isEqual(edit, their)) ? [] : their,
  );
  return { edits: [...kept, ...added], hasClash };
}

/**
 * The server fills in the fields that an edit leaves out. This gives its edits back as this page wrote them, so that
 * they can be compared.
 *
 * @param {Edit[]} theirs @param {SavedEdits} base @param {Edit[]} mine
 */
export function asWrittenHere(theirs, base, mine) {
  const unsaved = without(mine, base.edits).filter(({ type }) => type !== "note");
  /** @param {unknown} value */
  const spelt = (value) => JSON.stringify(value)?.replace("♭", "b").replace("♯", "#");
  return theirs.map((their) => {
    const isSame = (/** @type {Edit} */ own) =>
      Object.keys(own).every((name) => own[name] === undefined || spelt(own[name]) === spelt(their[name]));
    return base.edits[base.written.findIndex((edit) => isEqual(edit, their))] ?? takeOut(unsaved, isSame) ?? their;
  });
}

/** @param {Edit} one @param {Edit} other */
const isEqual = (one, other) =>
  one === other || (one.start === other.start && JSON.stringify(one) === JSON.stringify(other));

/** @param {Edit} note @param {Edit | undefined} other @param {string} name */
const differ = (note, other, name) => (note[name] ?? NOTE_DEFAULTS[name]) !== (other?.[name] ?? NOTE_DEFAULTS[name]);

/** @param {Edit[]} edits @param {(edit: Edit) => boolean} isWanted */
function takeOut(edits, isWanted) {
  const index = edits.findIndex(isWanted);
  return index < 0 ? undefined : edits.splice(index, 1)[0];
}
