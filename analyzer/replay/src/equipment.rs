//! What a station's panel must have, going by the layout alone.

use lineclear_engine::fitted;
use lineclear_model::{End, Instrument, Section, Signal};

/// Whether `end` must have `signal`, so that its absence from the record is worth showing. Equipment that only some
/// stations have, such as a calling-on signal or the reset button, is shown where it is recorded.
pub fn is_expected(section: &Section, end: End, signal: Signal) -> bool {
    use Signal::*;
    let panel = matches!(section.instrument, Instrument::Ufsbi | Instrument::Ssbpac);
    let usual = match signal {
        Tgt | Tcf | LineClosed | SmKey | BellButton | CloseButton => true,
        Lss | LssControl | Home | HomeControl | HomeTrack => true,
        IbSignal | IbControl | IbSection | Direction | SlipKey | SlipPoint | CatchKey | CatchPoint => true,
        LineFree | AxleSection | Snk | Snoek | Ackn | AcknButton | LinkFail | TgtButton | ShuntKey | LcbKey => panel,
        Coop | CoopButton | Cancel | CancelButton | CancelCounter => panel,
        _ => false,
    };
    usual && fitted(section, end, signal)
}
