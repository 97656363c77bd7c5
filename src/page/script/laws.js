// The verdicts of the laws on the code that is shown, and the reader's doubts about it.

import { byId, counted, fill, make } from "./dom.js";

/** @param {import("./data.js").View} view */
export function showLaws({ laws, doubts = [] }) {
  const verdicts = (laws ?? []).map(({ name, status, reason, note }) => {
    const detail = reason ?? note;
    return make("li", "", name, make("b", status, status), detail ? make("small", "", detail) : "");
  });
  const doubted = doubts.map(([place, reason]) => make("li", "", place ?? "", make("b", "skipped", "doubt"), make("small", "", reason)));
  fill(byId("laws"), [...verdicts, ...doubted]);

  // The list can be folded away, so its heading says the gist.
  const gist = [["holds", "held"], ["fails", "failed"], ["skipped", "skipped"]].flatMap(([status, word]) => {
    const count = laws?.filter((law) => law.status === status).length;
    return count ? make("b", status, `${count} ${word}`) : [];
  });
  if (!laws) gist.push(make("b", "skipped", "not checked"));
  if (doubts.length > 0) gist.push(make("b", "skipped", counted(doubts.length, "doubt")));
  fill(byId("gist"), gist);
}
