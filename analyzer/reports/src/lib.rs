//! Daily, monthly and incident reports as PDF, Excel and HTML.
