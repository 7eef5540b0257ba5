//! Which equipment a station has. What is not there is not unknown.

use lineclear_model::{End, Instrument, Line, Section, Signal};

/// Whether the layout gives this end of the section such equipment. Where the layout does not say, it may be there.
pub fn fitted(section: &Section, end: End, signal: Signal) -> bool {
    use Signal::*;
    let single = section.line == Line::Single;
    match signal {
        Tgt | TgtButton | Lss | LssControl | CoopButton => single || end == End::First,
        Tcf | Home | HomeControl | CallingOn | HomeTrack | ApproachTrack | Cancel | CancelButton | CancelCounter
        | Coop | HomeInnerTrack | ArrivalProved | CancelCounterRelay => single || end == End::Second,
        ShuntKey => single,
        LcbKey => !single && end == End::Second,
        IbSignal | IbControl | IbSection => section.ib_signal[end as usize],
        Direction => single && section.ib_signal.contains(&true),
        SlipKey | SlipPoint => section.slip_siding[end as usize],
        CatchKey | CatchPoint => section.catch_siding[end as usize],
        CloseButton | Tol => !is_panel(section),
        _ => true,
    }
}

/// Whether the section is worked by block panels rather than handle or push-button instruments.
pub fn is_panel(section: &Section) -> bool {
    matches!(section.instrument, Instrument::Ufsbi | Instrument::Ssbpac)
}
