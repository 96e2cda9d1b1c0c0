"""Made-up problems, and helpers that the service's tests share."""

import random

from app.planning.schema.jsonio import write_json

SMALL = {
    "orders": [
        {"id": "000004711", "weight": 12.5},
        {"id": "SO-2", "weight": 8.1},
        {"id": "SO-3", "weight": 30},
    ],
    "slabs": [{"id": "SL-1", "weight": 21.2}],
    "options": {"max_plans": 1},
}
SMALL_OBJECTIVE = 20  # 12.5 + 8.1 applied, less 0.6 of waste


def endless(time_limit=600):
    """A dense knapsack in 30 dimensions: a plan comes at once, but no test lasts until a proof."""
    draw = random.Random(0).randint
    items = [f"item-{n}" for n in range(30)]
    amounts = [[draw(1, 1000) for _ in items] for _ in range(120)]
    return {
        "supply": [{"item": item, "quantity": 30_000} for item in items],
        "requests": [
            {
                "id": n,
                "due": "2027-01-04",
                "profit": sum(row) // 30 + draw(1, 200),
                "lines": [{"item": i, "quantity": q} for i, q in zip(items, row, strict=True)],
            }
            for n, row in enumerate(amounts)
        ],
        "options": {"time_limit": time_limit, "threads": 1, "method": "cpsat"},
    }


def submit(client, problem=SMALL, kind="matching", **headers):
    """Submit a problem, and return the address of the new job."""
    reply = client.post(f"/v1/{kind}/jobs", content=write_json(problem), headers=headers)
    assert reply.status_code in (200, 202), reply.text
    return reply.headers["Location"]


def ended(client, address):
    job = client.get(address, headers={"Prefer": "wait=60"}).json()
    assert job["finished_at"], job
    return job


def refusal(reply, status, code):
    assert reply.headers["Content-Type"] == "application/problem+json", reply.text[:300]
    assert (reply.status_code, reply.json()["code"]) == (status, code), reply.text[:300]
    return reply.json()


def faults(reply):
    """The messages of a 422 response, by JSON pointer."""
    return {e["pointer"]: e["message"] for e in refusal(reply, 422, "invalid_input")["errors"]}
