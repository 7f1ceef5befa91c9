"""The calls that came, played again against another roster, AHT or volume."""

from qedanalytics.replay.queue_replay import QueueReplay, Scenario, replay_queue

__all__ = ["QueueReplay", "Scenario", "replay_queue"]
