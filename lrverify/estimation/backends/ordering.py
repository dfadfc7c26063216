"""Orders instructions so that few values are alive at once, which keeps large programs in the processor's cache."""

from collections import defaultdict
from dataclasses import replace

from lrverify.estimation.backends.kernel import Routine


def reordered(routine: Routine) -> Routine:
    """Starts each chain of instructions when it is first needed, and follows it as far as it goes.

    A result waits, if it can, until the old value of its target has been read, so that it may overwrite it.
    """
    body = routine.body
    producer = {number: index for index, item in enumerate(body) for number in item.defines}
    inputs = [
        list(dict.fromkeys(producer[number] for number in item.arguments if producer.get(number, index) != index))
        for index, item in enumerate(body)
    ]
    readers: dict[int, set[int]] = defaultdict(set)
    for index, item in enumerate(body):
        for number in item.arguments:
            readers[number].add(index)
    overwrites = {producer.get(result): target for target, result in zip(routine.targets, routine.results)}

    missing, order = [set(indices) for indices in inputs], []
    ready = _sources(inputs)[::-1]
    held: dict[int, int] = {}  # a target -> the instruction that waits for its readers
    while ready or held:
        forced = not ready
        index = held.pop(next(iter(held))) if forced else ready.pop()
        if not forced and index in overwrites and readers[overwrites[index]] - {index}:
            held[overwrites[index]] = index
            continue
        order.append(body[index])
        for number in body[index].arguments:
            readers[number].discard(index)
            if number in held and readers[number] <= {held[number]}:
                ready.append(held.pop(number))
        for reader in sorted(set().union(*(readers[number] for number in body[index].defines)), reverse=True):
            missing[reader].remove(index)
            if not missing[reader]:
                ready.append(reader)
    return replace(routine, body=tuple(order))


def _sources(inputs: list[list[int]]) -> list[int]:
    """The instructions that wait for no other, in the order in which the ends of the chains need them."""
    used = {index for indices in inputs for index in indices}
    pending, seen = [index for index in reversed(range(len(inputs))) if index not in used], {}
    while pending:
        if (index := pending.pop()) not in seen:
            seen[index] = not inputs[index]
            pending += reversed(inputs[index])
    return [index for index, is_source in seen.items() if is_source]
