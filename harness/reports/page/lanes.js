// Which lane of a timeline each operation goes in: one for each client, grouped by node.

/** @typedef {{node: string, client: string, process: string, freeAfter: number, vacant: boolean, ops: Op[]}} Lane */

/** Beyond this many lanes, processes that do not overlap share one. */
const MOST_LANES = 24;

const NODE_HEADING = 20;

/**
 * After an unknown outcome a client goes on as a new process. In a run, as in Jepsen, its number
 * grows by the count of clients. Elsewhere the next new process takes over the lane.
 * @param {Op[]} ops by start
 * @param {number | undefined} clients known for a run
 * @returns {Lane[]}
 */
function assignLanes(ops, clients) {
    /** @param {Op} op */
    const clientOf = op => clients ?
        op.process.replace(/\d+$/, digits => String(Number(digits) % clients)) :
        op.process;
    const lastOf = new Map(ops.map(op => [op.process, op]));
    const crowded = lastOf.size > MOST_LANES;
    /** @type {Lane[]} */
    const lanes = [];
    for (const op of ops) {
        const node = op.node ?? "", client = clientOf(op),
              here = lanes.filter(l => l.node === node);
        /** @param {Lane} lane */
        const takes = lane => lane.freeAfter <= op.start &&
            (clients ? lane.client === client : lane.vacant && !lane.client === !client);
        let lane =
            here.find(known => op.process && known.process === op.process) ?? here.find(takes);
        if (!lane)
            lanes.push(lane = {node, client, process: "", freeAfter: 0, vacant: true, ops: []});
        lane.ops.push(op);
        lane.process = op.process;
        lane.freeAfter = op.finish ?? (clients ? op.start : Infinity);
        lane.vacant =
            !op.process || (lastOf.get(op.process) === op && (crowded || op.outcome === "info"));
    }
    /** @type {(a: string, b: string) => number} */
    const order = (a, b) => a.localeCompare(b, "en", {numeric: true});
    return lanes.sort((a, b) => order(a.node, b.node) || order(a.client, b.client));
}

/**
 * @param {Lane} lane
 * @param {number | undefined} clients
 */
function laneName({client, process}, clients) {
    const isNumber = /^\d{1,4}$/.test(client);
    if (clients) return `client ${client.slice(0, 7)}`;
    return `${isNumber ? "process " : ""}${client.slice(0, 11)}${client === process ? "" : "…"}`;
}

/**
 * Gives each lane its height on the page, under a heading for its node.
 * @param {Lane[]} lanes
 * @param {number} height of one
 */
function stackLanes(lanes, height) {
    /** @type {[string, number][]} */
    const headings = [];
    const named = lanes.some(lane => lane.node);
    let floor = 4;
    const middles = lanes.map((lane, i) => {
        if (named && lane.node !== lanes[i - 1]?.node) {
            headings.push([lane.node ? `node ${lane.node}` : "no node named", floor]);
            floor += NODE_HEADING;
        }
        floor += height;
        return floor - height / 2;
    });
    return {headings, middles, floor: floor + 4};
}
