"""Share whole trains or cars in given proportions."""

from collections.abc import Sequence


def apportion(total: int, weights: Sequence[float]) -> list[int]:
    """Apportion by the largest remainder method, so that the whole numbers keep the total."""
    whole = sum(weights)
    shares = [total * weight / whole if whole else 0 for weight in weights]
    counts = [int(share + 1e-9) for share in shares]
    wronged = sorted(range(len(shares)), key=lambda k: round(counts[k] - shares[k], 9))
    for number in wronged[: total - sum(counts) if whole else 0]:
        counts[number] += 1
    return counts
