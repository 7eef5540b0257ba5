//! What a station's panel has, going by the layout alone.

use lineclear_model::{End, Instrument, Line, Section, Signal};

/// Whether `end` must have `signal`, so that its absence from the record is worth showing. Equipment that only some
/// stations have, such as a calling-on signal or the reset button, is shown where it is recorded.
pub fn is_fitted(section: &Section, end: End, signal: Signal) -> bool {
    use Signal::*;
    let single = section.line == Line::Single;
    let sends = single || end == End::First;
    let receives = single || end == End::Second;
    let panel = matches!(section.instrument, Instrument::Ufsbi | Instrument::Ssbpac);
    match signal {
        LineClosed | SmKey | BellButton => true,
        Tgt | Lss | LssControl => sends,
        Tcf | Home | HomeControl | HomeTrack => receives,
        LineFree | AxleSection | Snk | Snoek | Ackn | AcknButton | LinkFail => panel,
        CloseButton => !panel && (receives || section.instrument == Instrument::Handle),
        TgtButton | CoopButton => panel && sends,
        Coop | Cancel | CancelButton | CancelCounter => panel && receives,
        ShuntKey => panel && single,
        LcbKey => panel && !single && receives,
        IbSignal | IbControl | IbSection => section.ib_signal[end as usize],
        Direction => single && section.ib_signal[end as usize],
        SlipKey | SlipPoint => section.slip_siding[end as usize],
        CatchKey | CatchPoint => section.catch_siding[end as usize],
        _ => false,
    }
}
