"""Record a run's messages as JSON Lines."""

import dataclasses
import json
import math
from enum import Enum
from typing import Any, TextIO

import numpy as np

from adcop import Assignment, Delivery, Problem, Table, Vector

CHART_MESSAGES = 120


class Recorder:
    """An observer that writes each message to a file, and keeps the first few for a chart."""

    def __init__(self, problem: Problem, file: TextIO | None) -> None:
        self._names = problem.names
        self._file = file
        self._count = 0
        self.first: list[Delivery] = []

    def __call__(self, delivery: Delivery) -> None:
        if self._count < CHART_MESSAGES:
            self.first.append(dataclasses.replace(delivery, fields=plain(delivery.fields)))
        if self._file:
            line = {
                "index": self._count,
                "kind": delivery.kind,
                "sender": delivery.sender,
                "recipient": delivery.recipient,
                "sender_name": self._names[delivery.sender],
                "recipient_name": self._names[delivery.recipient],
                "nclo": delivery.nclo,
                "fields": plain(delivery.fields),
                "delivered": delivery.delivered,
            }
            if delivery.sent_at is not None:
                line |= {"sent_at": delivery.sent_at, "arrives_at": delivery.arrives_at}
            if delivery.sent_in_cycle is not None:
                line["sent_in_cycle"] = delivery.sent_in_cycle
                line["arrives_in_cycle"] = delivery.arrives_in_cycle
            line |= {"lost": True} if delivery.lost else {}
            self._file.write(json.dumps(line) + "\n")
        self._count += 1


def plain(item: Any) -> Any:
    """Convert what a message carries to strict JSON. Of a table, keep the shape alone."""
    if isinstance(item, np.generic):
        item = item.item()
    if isinstance(item, Enum):
        return item.name
    if isinstance(item, float):
        return str(item) if not math.isfinite(item) else int(item) if item.is_integer() else item
    if isinstance(item, Table):
        return {"scope": list(item.scope), "shape": list(item.shape)}
    if isinstance(item, np.ndarray):
        return {"shape": list(item.shape)}
    if dataclasses.is_dataclass(item):
        item = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
    if isinstance(item, (dict, Assignment)):
        return {str(key): plain(value) for key, value in item.items()}
    if isinstance(item, (tuple, list, set, frozenset, Vector)):
        return [plain(part) for part in item]
    return item
