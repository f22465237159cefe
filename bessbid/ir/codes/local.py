"""Faults and warnings of the local market, and of the report of forecast updates."""

from bessbid.ir.diagnostics import Code


class LocalCode(Code):
    ORDERS = "local-orders", "The files hold no orders, the same ones twice, or those of several markets."
    FEE = "local-fee", "The transport fee is negative, or is no price in the wholesale price's currency."
    PAST_LIMIT = (
        "past-limit",
        "Warning: with the transport fee, an order settles at a price beyond its limit.",
    )
    FEE_UNCOVERED = (
        "fee-uncovered",
        "Warning: in a short market, the buyers pay less than all others receive.",
    )
    READING_KEY = (
        "reading-key",
        "An option on how to read a file, or a time zone, is unknown or has a wrong value.",
    )
    FORECASTS = "forecasts", "A file has no forecasts, or two values for one issue time and delivery time."
    DELIVERY = "delivery", "No forecast is for the delivery time that was asked for."
    ROWS_LEFT_OUT = (
        "rows-left-out",
        "Warning: forecasts are empty, or were issued after their delivery began.",
    )
    NO_ACTUALS = "no-actuals", "Warning: what happened is not known for some or all delivery periods."
