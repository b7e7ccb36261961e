"""Try a dispatching rule of your own beside the two that come with meetpass."""

import meetpass as mp


def passengers_first(request: mp.MoveRequest) -> mp.Hold | None:
    """Keep freight off single track that an opposing passenger train wants within 15 minutes."""
    passenger_due = any(
        other.due_h is not None and other.due_h < request.now_h + 15 / 60
        for other in request.others
        if other.type == "passenger" and other.direction != request.train.direction
        # One that is held may be waiting for this very train, and would never come.
        if not other.held
    )
    if request.single_track and request.train.type != "passenger" and passenger_due:
        return mp.Hold(minutes=5)
    return None


line = mp.load("single-line")
for name, rule in {"look-ahead": "lookahead", "fcfs": "fcfs", "mine": passengers_first}.items():
    delays = mp.simulate(line, dispatcher=rule, replications=2).delays.set_index("type")
    print(f"{name:<11}", (60 * delays["delay_h"]).round(1).to_dict())
