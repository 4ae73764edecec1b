// Freshness curves: the share of fresh reads, by how long after a write they began.

/** @typedef {{after_ns: number, until_ns: number, reads: number, stale_reads: number}} FreshnessPoint */
/** @typedef {{reads: number, fresh_share: Figure, after_ns: Figure, curve: FreshnessPoint[]}} Freshness */

/** A share of fewer reads than this is mostly chance, and is not drawn. */
const LEAST_READS_DRAWN = 10;

/**
 * Time runs on a log scale. Returns null if there are too few reads to draw.
 * @param {{name: string, style: string, curve: FreshnessPoint[]}[]} curves
 */
function freshnessChart(curves) {
    const fewest =
        Math.min(...curves.map(({curve}) => curve.reduce((sum, point) => sum + point.reads, 0)));
    const perDecade = fewest >= 2000 ? 8 : 4;
    const binned = curves.map(({curve}) => {
        /** @type {Map<number, {reads: number, stale: number}>} */
        const bins = new Map();
        for (const {after_ns, until_ns, reads, stale_reads} of curve) {
            const place =
                Math.floor(perDecade * Math.log10(Math.max(1, (after_ns + until_ns) / 2)));
            const known = bins.get(place) ?? {reads: 0, stale: 0};
            bins.set(place, {reads: known.reads + reads, stale: known.stale + stale_reads});
        }
        return new Map([...bins].filter(([, bin]) => bin.reads >= LEAST_READS_DRAWN));
    });
    const drawn = binned.flatMap(bins => [...bins.keys()]);
    if (drawn.length === 0) return null;
    const first = Math.min(...drawn), length = Math.max(...drawn) - first + 1;
    /** @param {number} at */
    const time = at => duration(10 ** ((first + at) / perDecade));
    const places = Array.from({length}, (_, at) => at);
    return chart({
        title: "Freshness",
        series: curves.map(({name, style}, i) => ({
                               name,
                               style,
                               values: places.map(at => {
                                   const bin = binned[i].get(first + at);
                                   return bin && 1 - bin.stale / bin.reads;
                               })
                           })),
        format: percent,
        shares: true,
        joined: true,
        name: at => `${time(at)} to ${time(at + 1)} after a write, ${
            counted(binned.reduce((sum, bins) => sum + (bins.get(first + at)?.reads ?? 0), 0),
                    "read")}`,
        marks(room) {
            const stride = length <= perDecade ?
                perDecade / 4 :
                perDecade * Math.ceil(64 * length / perDecade / room);
            return places.filter(at => (first + at) % stride === 0).map(at => [at, time(at)]);
        },
    });
}
