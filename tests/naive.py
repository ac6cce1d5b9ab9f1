"""Slow, plain references that share no code with the package. LLRs here are ln P(0)/P(1)."""

import itertools
from functools import reduce

import numpy as np
from scipy.special import expit, logsumexp

ARIKAN = np.array([[1, 0], [1, 1]])
TERNARY = ["111", "101", "011"]
NO_FORMULA = ["100000", "110000", "101000", "100101", "111100", "110011"]  # some of its bits have no tree


def all_words(k):
    return np.array(list(itertools.product((0, 1), repeat=k)), int).reshape(2**k, k)


def transform_matrix(code):
    return reduce(
        np.kron, [kernel.matrix.astype(int) for kernel in code.kernels] + [np.eye(code.column_length, dtype=int)]
    )


def box_plus(a, b):
    near = np.minimum(abs(a), abs(b))
    with np.errstate(all="ignore"):
        by_tanh = 2 * np.arctanh(np.tanh(a / 2) * np.tanh(b / 2))
    by_logs = near + np.log1p(np.exp(-abs(a) - abs(b))) - np.log1p(np.exp(-abs(abs(a) - abs(b))))
    return np.where(near < 1, by_tanh, np.sign(a) * np.sign(b) * by_logs)


def min_sum(a, b):
    return np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))


def successive_cancellation(llr, leaves, decide, check=box_plus):
    """Arikan's recursion on [frames, positions]; decide(leaf, llr) gives each column. Returns V and X."""
    if len(leaves) == 1:
        word = decide(leaves[0], llr)
        return word, word
    a, b = np.split(llr, 2, axis=1)
    half = len(leaves) // 2
    v1, x1 = successive_cancellation(check(a, b), leaves[:half], decide, check)
    v2, x2 = successive_cancellation(b + (1 - 2 * x1) * a, leaves[half:], decide, check)
    return np.hstack([v1, v2]), np.hstack([x1 ^ x2, x2])


def decode_polar(code, logits, check=box_plus):
    carries = np.isin(np.arange(code.n), code.info_pos)
    u, _ = successive_cancellation(-logits.astype(float), carries, lambda info, x: (x < 0) * int(info), check)
    return u[:, code.info_pos]


def exhaustive_ml(generator, llr):
    words = all_words(len(generator)) @ generator % 2
    return words[np.argmin(llr @ words.T, axis=1)]


def viterbi_cost(generator, llr):
    """The least sum of llr over a codeword's ones, on the plain syndrome trellis of an echelon generator."""
    pivots = list(generator.argmax(axis=1))
    others = [j for j in range(generator.shape[1]) if j not in pivots]
    syndromes = {j: 1 << i for i, j in enumerate(others)}
    syndromes |= {j: int(row[others] @ (1 << np.arange(len(others)))) for j, row in zip(pivots, generator, strict=True)}
    states = np.arange(2 ** len(others))
    cost = np.where(states == 0, 0.0, np.inf) * np.ones((len(llr), 1))
    for j, syndrome in syndromes.items():
        cost = np.minimum(cost, cost[:, states ^ syndrome] + llr[:, [j]])
    return cost[:, 0]


def bit_llr(matrix, llr, known, combine=logsumexp):
    """LLR of the next bit of u in x = u·matrix for one frame, by summing over all later bits."""
    later = all_words(len(matrix) - len(known))
    x = (np.array(known, int) @ matrix[: len(known)] + later @ matrix[len(known) :]) % 2
    return combine(-x[later[:, 0] == 0] @ llr) - combine(-x[later[:, 0] == 1] @ llr)


def direct_variable_node(g, h):
    """The paper's algorithm 1, without an FFT."""
    q = len(g) // 2
    return np.bincount(np.clip(np.arange(4 * q + 1) - q, 0, 2 * q), np.convolve(g, h))


def direct_check_node(g, h, step):
    """The paper's algorithm 2."""
    q = len(g) // 2
    x = step * np.arange(-q, q + 1)
    cells = np.rint(box_plus(x[:, None], x[None]) / step).astype(int) + q
    return np.bincount(cells.ravel(), np.outer(g, h).ravel(), 2 * q + 1)


def noisy_logits(code, frames, sigma, seed=0, dtype=np.float32):
    rng = np.random.default_rng(seed)
    u = rng.integers(0, 2, (frames, code.k))
    received = 2.0 * code.encode(u) - 1 + sigma * rng.standard_normal((frames, code.n))
    return u, (2 * received / sigma**2).astype(dtype)


def agrees(result, probability, slack=0.0):
    """Whether a simulation's 99.9% interval reaches a probability that is known to within slack."""
    low, high = result.confidence_interval(0.999)
    return low <= probability * (1 + slack) and probability * (1 - slack) <= high


def belief_propagation(llr, frozen, iterations, limit=19.3):
    """[frames, n] to the LLRs of u and of x. Stage s joins positions 2^s apart; right runs from u toward x."""
    n = llr.shape[1]
    stages = n.bit_length() - 1
    left, right = np.zeros((2, stages + 1, *llr.shape))
    left[stages], right[0][:, frozen] = llr, limit

    def update(along, against, s):
        a = np.flatnonzero(np.arange(n) >> s & 1 == 0)
        b, out = a + 2**s, np.empty_like(along)
        out[:, a] = box_plus(*np.clip([along[:, a], along[:, b] + against[:, b]], -limit, limit))
        out[:, b] = box_plus(*np.clip([along[:, a], against[:, a]], -limit, limit)) + along[:, b]
        return out

    for iteration in range(iterations + 1):
        for s in range(stages):
            right[s + 1] = update(right[s], left[s + 1], s)
        for s in reversed(range(stages if iteration < iterations else 0)):
            left[s] = update(left[s + 1], right[s], s)
    return left[0], left[stages] + right[stages]


def at_the_mother_code(code, logits):
    """Sum what was received of each position."""
    total = np.zeros((len(logits), code.mother_length))
    for bit, position in enumerate(code.sent):
        total[:, position] += logits[:, bit]
    total[:, code.shortened] = -1e4
    return total


def in_integers(code, logits, bits, fraction, top):
    """Each frame's quantised LLRs at the mother code."""
    channel = 2 ** (bits - 1) - 1
    for received in np.clip(np.rint(-logits.astype(float) * 2.0**fraction), -channel, channel).astype(int):
        llr = np.zeros(code.mother_length, int)
        for position, value in zip(code.sent, received, strict=True):
            llr[position] = max(min(llr[position] + value, top), -top)
        llr[code.shortened] = top
        yield llr


def decode_in_integers(code, logits, bits, fraction, internal_bits):
    """The arithmetic of docs/fixed-point.md, one frame at a time, for Arikan's kernel."""
    top = 2 ** (internal_bits - 1) - 1
    columns = [all_words(c.k) @ c.generator % 2 for c in code.column_codes] if code.column_length > 1 else None

    def decide(leaf, llr):
        hard = (llr < 0).astype(int)
        if columns is None:
            return hard * (leaf in code.info_pos)
        differences = columns[leaf] ^ hard
        return columns[leaf][np.lexsort((*differences.T, differences @ abs(llr)))[0]]

    def recurse(llr, first):
        if len(llr) == code.column_length:
            return (decide(first, llr),) * 2
        a, b = np.split(llr, 2)
        v1, x1 = recurse(min_sum(a, b), first)
        v2, x2 = recurse(np.clip(b + (1 - 2 * x1) * a, -top, top), first + len(a) // code.column_length)
        return np.concatenate([v1, v2]), np.concatenate([x1 ^ x2, x2])

    frames = in_integers(code, logits, bits, fraction, top)
    return np.array([recurse(llr, 0)[code.systematic][code.message_pos[: code.k]] for llr in frames])


def list_in_integers(code, logits, size, bits, fraction, internal_bits):
    """The list of docs/fixed-point.md, for Arikan's kernel. A row is a slot. Returns payloads and CRC status."""
    top, carries = 2 ** (internal_bits - 1) - 1, np.isin(np.arange(code.mother_length), code.info_pos)
    transform, sums = transform_matrix(code), dict(code.dynamic)

    def recurse(llr, u, metrics):
        """Returns the node's words, u so far, the metrics, and the slot that each path came from."""
        first, length, slots = u.shape[1], llr.shape[1], np.arange(size)
        if not carries[first : first + length].any():
            for position in range(first, first + length):
                u = np.column_stack([u, u[:, list(sums.get(position, []))].sum(axis=1) % 2])
            words = u[:, first:] @ transform[:length, :length] % 2
            for costs in np.maximum(llr * (2 * words - 1), 0).T:
                raised = np.minimum(metrics + costs, top)
                metrics = np.where(metrics == top, top, raised - raised.min())
            return words, u, metrics, slots
        if length == 1:
            hard, forks = (llr[:, 0] < 0).astype(int), np.minimum(metrics + abs(llr[:, 0]), top)
            decided, metrics = hard.copy(), metrics.copy()
            for slot in np.argsort(forks, kind="stable"):
                if forks[slot] < metrics[worst := metrics.argmax()]:
                    metrics[worst], decided[worst], slots[worst] = forks[slot], 1 - hard[slot], slot
            return decided[:, None], np.column_stack([u[slots], decided]), metrics, slots
        x1, u, metrics, slots = recurse(min_sum(*np.split(llr, 2, axis=1)), u, metrics)
        a, b = np.split(llr[slots], 2, axis=1)
        x2, u, metrics, later = recurse(np.clip(b + (1 - 2 * x1) * a, -top, top), u, metrics)
        return np.hstack([x1[later] ^ x2, x2]), u, metrics, slots[later]

    payloads, status = [], []
    for llr in in_integers(code, logits, bits, fraction, top):
        x, u, metrics, _ = recurse(np.tile(llr, (size, 1)), np.zeros((size, 0), int), top * np.sign(np.arange(size)))
        own = (x if code.systematic else u)[:, code.message_pos[: code.k]]
        holds = (code.encode(own) == x[:, code.sent]).all(axis=1) & (metrics < top)
        payloads.append(own[best := np.lexsort((metrics, ~holds))[0]])
        status.append(holds[best])
    return np.array(payloads), np.array(status)


def dynamic_flip(code, logits, attempts, check=box_plus, alpha=0.3):
    """Chandesris, Savin and Declercq's decoder, one attempt after the other. Returns payloads and CRC status."""
    length, sums = code.column_length, dict(code.dynamic)
    columns = [c.generator for c in code.column_codes] if length > 1 else None
    words = [
        all_words(len(columns[leaf])) @ columns[leaf] % 2 if columns else all_words(1)[: 1 + (leaf in code.info_pos)]
        for leaf in range(code.mother_length // length)
    ]

    def attempt(llr, flips):
        u, leads = [], {}

        def decide(leaf, own):
            options = words[leaf] ^ [sum(u[i] for i in sums.get(len(u) + j, [])) % 2 for j in range(length)]
            order = np.argsort(costs := options @ own[0], kind="stable")
            if len(options) > 1:
                leads[leaf] = costs[order[1]] - costs[order[0]]
            u.extend(word := options[order[int(leaf in flips)]])
            return word[None]

        v, x = successive_cancellation(llr[None], range(len(words)), decide, check)
        payload = (x if code.systematic else v)[0, code.message_pos[: code.k]]
        return payload, (code.encode(payload) == x[0, code.sent]).all(), leads

    results = []
    for llr in -at_the_mother_code(code, logits):
        waiting, tried = [(0.0, ())], []
        while waiting and len(tried) <= attempts and not any(holds for _, holds in tried):
            flips = waiting.pop(0)[1]
            payload, holds, leads = attempt(llr, flips)
            tried.append((payload, holds))
            doubts = np.cumsum(np.log1p(np.exp(-alpha * np.array(list(leads.values())))) / alpha)
            for (leaf, lead), doubt in zip(leads.items(), doubts, strict=True):
                if leaf > max(flips, default=-1):
                    waiting.append((sum(leads[j] for j in flips) + lead + doubt, (*flips, leaf)))
            waiting.sort()
        results.append(tried[-1] if tried[-1][1] else tried[0])
    return tuple(map(np.array, zip(*results, strict=True)))


def with_dynamic_bits(code, seed=0, share=0.7):
    """The same code, with random sums of bits of earlier columns added to most of its other bits."""
    rng, length = np.random.default_rng(seed), code.column_length
    fixed = np.setdiff1d(np.arange(code.mother_length), code.info_pos)
    fixed = fixed[~transform_matrix(code)[fixed][:, code.shortened].any(axis=1) & (rng.random(len(fixed)) < share)]
    dynamic = {int(i): np.flatnonzero(rng.random(i - i % length) < 0.4).tolist() for i in fixed}
    options = {name: getattr(code, name) for name in ("crc", "sent", "punctured", "shortened")} | {
        "kernel": code.kernels
    }
    given = (code.column_codes,) if hasattr(code, "column_codes") else (code.frozen_pos, code.n)
    options |= {"constellation": code.constellation, "labelling": code.labelling} if code.constellation else {}
    return type(code)(*given, dynamic=dynamic, **options)


def finite_differences(function, x, weights, step=1e-6):
    """Frames are independent, so one call moves every input of every frame."""
    moves = step * np.eye(x.shape[1])[:, None]
    return ((function(x + moves) - function(x - moves)) * weights).sum(axis=-1).T / (2 * step)


def posteriors(words, scores, combine=logsumexp):
    """Logits [frames, bits] from the log-likelihoods [frames, words]."""
    ones, zeros = (combine(np.where(bit == words.T, scores[:, None], -1e5), axis=2) for bit in (1, 0))
    return ones - zeros


def scan(code, llr, iterations, exact):
    """The mother code's LLRs to those of u and of x. Every message is a sum over all words of a kernel or column."""
    combine, returned, of_u = logsumexp if exact else np.max, {}, np.empty_like(llr)

    def extrinsic(words, llrs):
        others = 1 - np.eye(words.shape[1])
        return -np.hstack([posteriors(words[:, [j]], -(llrs * own) @ words.T, combine) for j, own in enumerate(others)])

    def column(start):
        if code.column_length == 1:
            return all_words(1)[: 1 + (start in code.info_pos)]
        own = code.column_codes[start // code.column_length]
        return all_words(own.k) @ own.generator % 2

    def visit(level, start, llrs):
        if level == len(code.kernels):
            answer = extrinsic(column(start), llrs)
            of_u[:, start : start + code.column_length] = llrs + answer
            return answer
        arity = code.kernels[level].size
        size, inputs = llrs.shape[1] // arity, all_words(arity)
        words, starts = np.hstack([inputs, inputs @ code.kernels[level].matrix % 2]), start + size * np.arange(arity)
        for first in starts:
            is_frozen = not np.isin(np.arange(first, first + size), code.info_pos).any()
            returned.setdefault((level, first), np.full((len(llrs), size), 1e4 * is_frozen))

        def messages():
            known = np.stack([returned[level, first] for first in starts] + np.split(llrs, arity, axis=1), axis=-1)
            return extrinsic(words, known.reshape(-1, 2 * arity)).reshape(known.shape).transpose(2, 0, 1)

        for child, first in enumerate(starts):
            returned[level, first] = visit(level + 1, first, messages()[child])
        return np.hstack(messages()[arity:])

    for _ in range(iterations):
        of_x = llr + visit(0, 0, llr)
    return of_u, of_x


def chance_that_the_list_errs(code, logits, size):
    """Yuan, Duffy and Médard's estimate, for Arikan's kernel without a CRC or rate matching."""
    inverse, length = transform_matrix(code), code.column_length
    every_u = code.encode(all_words(code.k)) @ inverse % 2

    def probability(start, llr):
        """That u starts so, when all its later bits are free."""
        if len(start) == 0 or len(llr) == length:
            return np.prod(expit((1 - 2 * start) * llr[: len(start)]))
        (a, b), half = np.split(llr, 2), len(llr) // 2
        upper = probability(start[:half], box_plus(a, b))
        if len(start) <= half:
            return upper
        return upper * probability(start[half:], b + (1 - 2 * (start[:half] @ inverse[:half, :half] % 2)) * a)

    paths, outside = [()], 0.0
    for stop in range(length, code.n + 1, length):
        longer = {tuple(u[:stop]) for u in every_u if tuple(u[: stop - length]) in paths}
        ranked = sorted(((probability(np.array(path), -logits), path) for path in longer), reverse=True)
        paths, later_checks = [path for _, path in ranked[:size]], code.n - stop - (code.info_pos >= stop).sum()
        outside += sum(own for own, _ in ranked[size:]) * 0.5**later_checks
    others = outside + sum(own for own, _ in ranked[1:size])
    return others / (others + ranked[0][0])


def ask_points(levels):
    """Each Gray label of one axis, from the sign on, and its amplitude: TS 38.211, sections 5.1.3 to 5.1.7."""
    labels = all_words(levels)
    amplitudes = 1 - 2 * labels[:, -1]
    for depth in range(1, levels):
        amplitudes = (1 - 2 * labels[:, -1 - depth]) * (2**depth - amplitudes)
    return labels, amplitudes / np.sqrt(2 * np.mean(amplitudes**2))


def qam_symbols(bits, bits_per_symbol):
    amplitudes, axes = ask_points(bits_per_symbol // 2)[1], bits.reshape(len(bits), -1, bits_per_symbol // 2, 2)
    return amplitudes[np.moveaxis(axes, 2, 3) @ 2 ** np.arange(bits_per_symbol // 2)[::-1]] @ [1, 1j]


def noisy_symbols(code, frames, no, seed=0):
    rng = np.random.default_rng(seed)
    u = rng.integers(0, 2, (frames, code.k))
    x = symbols_of(code, code.encode(u))
    return u, x + np.sqrt(no / 2) * (rng.standard_normal((*x.shape, 2)) @ [1, 1j])


def symbols_of(code, words):
    size = code.num_bits_per_symbol
    if code.constellation.is_square_qam:
        return qam_symbols(words, size)
    return code.constellation.points[words.reshape(len(words), -1, size) @ 2 ** np.arange(size)[::-1]]


def log_likelihoods(code, y, no):
    """[frames, messages], for the messages of `all_words`."""
    x = symbols_of(code, code.encode(all_words(code.k)))
    return -(abs(y[:, None] - x) ** 2 / np.broadcast_to(no, y.shape)[:, None]).sum(axis=2)


def two_rings(ratio=3.15):
    """DVB-S2's 16-APSK at rate 2/3 (ETSI EN 302 307, figure 11), with a mean energy of 1."""
    degrees = [45, -45, 135, -135, 15, -15, 165, -165, 75, -75, 105, -105, 45, -45, 135, -135]
    points = np.repeat([ratio, 1], [12, 4]) * np.exp(1j * np.radians(degrees))
    return points / np.sqrt(np.mean(abs(points) ** 2))


def selective_gains(frames, subcarriers, taps=4, seed=0):
    """Of a multipath channel whose taps fall off exponentially, with a mean of 1 in each frame."""
    paths = np.random.default_rng(seed).standard_normal((frames, taps, 2)) @ [1, 1j] * 0.7 ** np.arange(taps)
    power = abs(np.fft.fft(paths, subcarriers)) ** 2
    return power / power.mean(axis=1, keepdims=True)


def multistage(code, y, no, check=box_plus):
    """SC on each level in turn. A level's bit is one of the binary number that counts the points from the right."""
    levels = code.num_bits_per_symbol // 2
    amplitudes, length = np.sort(ask_points(levels)[1])[::-1], code.mother_length // levels
    numbers = np.arange(2**levels)
    first = np.argmin(abs(amplitudes - ask_points(levels)[1][0]))  # the label 0 need not be the rightmost point
    numbers, positions = numbers ^ first, code.sent.reshape(-1, levels, 2)[:, -1].ravel()
    axes, variances = np.stack([y.real, y.imag], axis=2).reshape(len(y), -1), np.broadcast_to(no, y.shape).repeat(2, 1)
    scores, u = -((axes[..., None] - amplitudes) ** 2) / variances[..., None], []
    for level, columns in enumerate(np.split(np.array(code.column_codes), levels)):
        bit, llr = numbers >> level & 1, np.zeros((len(y), length))
        llr[:, positions] = logsumexp(scores[..., bit == 0], axis=2) - logsumexp(scores[..., bit == 1], axis=2)
        llr[:, code.shortened[code.shortened < length]] = 1e4
        v, x = successive_cancellation(llr, columns, lambda own, llr: exhaustive_ml(own.generator, llr), check)
        scores, u = np.where(bit == x[:, positions, None], scores, -np.inf), [*u, v]
    return np.hstack(u)[:, code.info_pos[: code.k]]


def crc_bits(payload, exponents):
    register = [*payload, *[0] * exponents[0]]
    for i in range(len(payload)):
        if register[i]:
            for exponent in exponents:
                register[i + exponents[0] - exponent] ^= 1
    return register[len(payload) :]
