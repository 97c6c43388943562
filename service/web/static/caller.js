// Who is calling, and what their role allows. The service enforces it: the page only offers less.
import { attempt, patiently } from "./api.js";
import { h } from "./dom.js";
import { state, update } from "./state.js";

// If this fails, so does the list of saved runs, which says why.
export const loadCaller = () => attempt(async () => update({ caller: await patiently("v1/me", { seconds: 20 }) }), () => {});

export const mayStore = () => state.caller?.role !== "viewer";
export const mayApprove = () => state.caller?.role === "approver";

export function callerView() {
  const { name, team, role } = state.caller ?? {};
  return name && h("p", { id: "caller" }, h("strong", {}, name), `, ${role}`, team && team !== name && ` in ${team}`);
}
