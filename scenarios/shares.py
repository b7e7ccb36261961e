"""Share whole trains or cars in given proportions."""

from collections.abc import Sequence


def apportion(total: int, weights: Sequence[float]) -> list[int]:
    """Each gets its share rounded down, and what is left goes to the largest remainders."""
    whole = sum(weights)
    shares = [total * weight / whole if whole else 0 for weight in weights]
    counts = [int(share + 1e-9) for share in shares]
    wronged = sorted(range(len(shares)), key=lambda k: round(counts[k] - shares[k], 9))
    for number in wronged[: total - sum(counts) if whole else 0]:
        counts[number] += 1
    return counts
