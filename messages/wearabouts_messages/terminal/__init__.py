"""What the commands share: options, printing, and logging in."""

from wearabouts_messages.terminal.login import ask_password, change_password, log_in, log_out
from wearabouts_messages.terminal.options import (
    CsvOption,
    GpsOption,
    JsonOption,
    OutputOption,
    PosturesOption,
    ReadingsOption,
    SensorOption,
    ServerOption,
    TimelineOption,
    ZoneOption,
    parse_instant,
)
from wearabouts_messages.terminal.output import (
    print_json,
    print_table,
    say,
    slow_progress,
    warn,
    write_output,
)
from wearabouts_messages.terminal.scenario_text import print_scenarios, report_model, state_text
from wearabouts_messages.terminal.waiting import wait_until_stopped

__all__ = [
    "CsvOption",
    "GpsOption",
    "JsonOption",
    "OutputOption",
    "PosturesOption",
    "ReadingsOption",
    "SensorOption",
    "ServerOption",
    "TimelineOption",
    "ZoneOption",
    "ask_password",
    "change_password",
    "log_in",
    "log_out",
    "parse_instant",
    "print_json",
    "print_scenarios",
    "print_table",
    "report_model",
    "say",
    "slow_progress",
    "state_text",
    "wait_until_stopped",
    "warn",
    "write_output",
]
