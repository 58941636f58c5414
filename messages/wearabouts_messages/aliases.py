"""Names that a release had, and where each is now."""

from wearabouts_messages.utilities.old_names import keep_old_names

_MODULES = {
    "ahead": "utilities.prefetch",
    "care_client": "http.care_client",
    "client": "http.client",
    "files": "utilities.files",
    "geography": "signals.geography",
    "hosting": "http.hosting",
    "reading_flags": "terminal.reading_flags",
    "registry": "utilities.registry",
    "report_text": "terminal.report_text",
    "result_table": "exports.result_table",
    "saved_login": "http.saved_login",
    "study_client": "http.study_client",
    "text_files": "utilities.text_files",
    "windowing": "signals.windowing",
    "zones": "utilities.zones",
}

keep_old_names(
    {f"wearabouts_messages.{old}": f"wearabouts_messages.{new}" for old, new in _MODULES.items()},
    {
        "wearabouts_messages.terminal": {"put_out": "write_output"},
        "wearabouts_messages.utilities.prefetch": {"one_ahead": "prefetched"},
    },
)
