// Figures as people read them.

/** @typedef {number | null | undefined} Figure */
/** @typedef {{min_k?: Figure, min_k_lower?: Figure, min_k_upper?: Figure}} LeastK */

/** @param {number} value */
function threeDigits(value) {
    return String(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
}

/** @param {Figure} value */
function count(value) {
    return value == null ? "–" : Math.round(value).toLocaleString("en-US");
}

/** @param {number} value */
function shortCount(value) {
    return value >= 1e6 ? `${threeDigits(value / 1e6)}M` :
        value >= 1e3 ? `${threeDigits(value / 1e3)}k` :
                       threeDigits(value);
}

/**
 * @param {number} value
 * @param {string} noun
 */
function counted(value, noun) {
    return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/**
 * The unit that suits a duration, and its nanoseconds.
 * @param {number} ns
 * @returns {[string, number]}
 */
function unitFor(ns) {
    return ns >= 7.2e12 ? ["h", 3.6e12] :
        ns >= 1.2e11    ? ["min", 6e10] :
        ns >= 1e9       ? ["s", 1e9] :
        ns >= 1e6       ? ["ms", 1e6] :
        ns >= 1e3       ? ["µs", 1e3] :
                          ["ns", 1];
}

/** @param {Figure} ns */
function duration(ns) {
    const [unit, size] = unitFor(Math.abs(ns ?? 0));
    return ns == null ? "–" : ns === 0 ? "0" : `${threeDigits(ns / size)}\u00a0${unit}`;
}

/**
 * A moment, with the digits that tell it from one a `step` away.
 * @param {number} ns
 * @param {number} step
 */
function instant(ns, step) {
    const [unit, size] = unitFor(Math.min(Math.max(Math.abs(ns), step), 1e9));
    const digits = Math.min(9, Math.max(0, Math.ceil(-Math.log10(step / size) - 1e-9)));
    return `${(ns / size).toFixed(digits)}\u00a0${unit}`;
}

/** @param {Figure} share */
function percent(share) {
    if (share == null) return "–";
    return `${
        share > 0.999 && share < 1 ? Math.floor(share * 1e5) / 1e3 : threeDigits(100 * share)}%`;
}

/** @param {LeastK} of */
function leastK(of) {
    if (of.min_k != null) return count(of.min_k);
    if (of.min_k_lower == null) return of.min_k_lower === null ? "none" : "–";
    if (of.min_k_upper != null) return `${count(of.min_k_lower)}–${count(of.min_k_upper)}`;
    return of.min_k_lower > 1 ? `≥ ${count(of.min_k_lower)}` : "–";
}

/** @param {string} clause */
function sentence(clause) {
    return `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
}

/** @param {{workload?: string, target?: string, cluster?: string}} run */
function runTitle({workload, target, cluster}) {
    const place = cluster ? `a local cluster of ${cluster}` : target;
    return place ? `${workload} on ${place}` : workload ?? "";
}

/** @param {Record<string, string>} values */
function parameters(values) {
    return Object.entries(values)
        .filter(([, value]) => value !== "")
        .map(([name, value]) => `${name}=${value}`)
        .join(" ");
}

/**
 * Round numbers from `low` to `high`, about `wanted` of them.
 * @param {number} low
 * @param {number} high
 * @param {number} wanted
 * @param {number} finest
 */
function ticks(low, high, wanted, finest = 0) {
    const rough = Math.max((high - low) / Math.max(wanted, 1), finest, 1e-9);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * ([1, 2, 5].find(multiple => multiple * power >= rough) ?? 10);
    const first = Math.ceil(low / step), length = Math.max(0, Math.floor(high / step) - first + 1);
    return {step, values: Array.from({length}, (_, i) => (first + i) * step)};
}
