"""The approval queue, in which a change waits with its preview until someone else approves or rejects it."""
