"""Try a dispatching rule of your own beside the two that come with meetpass."""

import meetpass as mp


def passengers_first(request: mp.MoveRequest) -> mp.Hold | None:
    """Keep freight off single track that a passenger train will want within 20 minutes."""
    soon = request.now_h + 20 / 60
    passenger_due = any(
        other.type == "passenger" and other.due_h is not None and other.due_h < soon
        for other in request.others
    )
    if request.single_track and request.train.type != "passenger" and passenger_due:
        return mp.Hold(minutes=5)
    return None


line = mp.load("single-line")
for name, rule in {"look-ahead": "lookahead", "fcfs": "fcfs", "mine": passengers_first}.items():
    delays = mp.simulate(line, dispatcher=rule, replications=2).delays.set_index("type")
    print(f"{name:<11}", (60 * delays["delay_h"]).round(1).to_dict())
