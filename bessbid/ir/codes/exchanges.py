"""Faults and warnings of the files for an exchange."""

from bessbid.ir.diagnostics import Code


class ExchangeCode(Code):
    NOT_TAKEN = "not-taken", "The exchange would not take these orders, so no file is written for it."
    BAD_REPLY = "bad-reply", "The saved auction reply cannot be read, or is not that of these orders."
    DIFFERS = (
        "exchange-differs",
        "Warning: the exchange will clear these orders otherwise than the spec does.",
    )
