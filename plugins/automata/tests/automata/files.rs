use portato_automata::benchmarks::small_factory;
use portato_automata::{Automaton, Search};

use crate::{AWKWARD, read, size, solve, written};

fn steps(automaton: &Automaton) -> Vec<(usize, &str, usize)> {
    automaton.transitions().map(|(source, event, target)| (source, event.name.as_str(), target)).collect()
}

fn controllable(automaton: &Automaton) -> Vec<&str> {
    automaton.events().iter().filter(|event| event.controllable).map(|event| event.name.as_str()).collect()
}

#[test]
fn every_dialect_gives_the_same_press() {
    let dialects = [
        "% 5 < 6 & \"so on\r\n<Generator>\r\n\"press\"\r\n<Alphabet> \"down\" +C+ \"up\" </Alphabet>\r\n\
         <States> \"open\" \"shut\" </States> % two\r<TransRel> \"open\" \"down\" \"shut\" 2 up 1 </TransRel>\
         <InitStates> \"open\" </InitStates> <MarkedStates> 'shut' </MarkedStates> </Generator>",
        "<Generator name=press><A>down 0x3 up 0x2</A><T>7 down 4 4 up 7</T><I>7</I><M>4</M></Generator>",
        "<Generator> press <Alphabet> down +CO+ up +c+ </Alphabet>
         <States> <Consecutive> 5 6 </Consecutive> </States>
         <TransRel> 5 down 6 <Timing> <Guard> \"t\" LT 2.5 </Guard> </Timing> 6 up 5 5 down 6 </TransRel>
         <InitStates> 5 </InitStates> <MarkedStates> <Consecutive> 6 6 </Consecutive> </MarkedStates>
         <Clocks> t </Clocks> </Generator>",
        r#"<?xml version="1.0"?> <!DOCTYPE System SYSTEM "system.dtd"> <!-- a > b -->
         <Generator name="press" ftype="System">
         <Alphabet> <Event name="down"><Controllable/></Event>
                    <Event name="up"><Controllable value="false"/></Event> </Alphabet>
         <StateSet> <State id="3" name="open"><Initial/></State> <State id="8"><Marked/></State> </StateSet>
         <TransitionRelation> <Transition x1="open" event="down" x2="8"/>
                              <Transition x1="8" event="up" x2="3"/> </TransitionRelation> </Generator>"#,
        "<cGenerator> <Generator> press <T> 1 down 2 2 up 1 </T> <I> 1 </I> <M> 2 </M> </Generator>
         <Controllable> down </Controllable> <Observable> down up </Observable> </cGenerator>",
    ];
    for text in dialects {
        let press = read(text);
        assert_eq!(press.name(), "press");
        assert_eq!(steps(&press), [(0, "down", 1), (1, "up", 0)], "{text}");
        assert_eq!(controllable(&press), ["down"], "{text}");
        assert!(press.initial_states().eq([0]) && press.marked_states().eq([1]), "{text}");
    }
}

#[test]
fn awkward_names_and_flags_are_read() {
    let automaton = read(AWKWARD);
    assert_eq!(automaton.name(), "a \"b\" <c>");
    assert_eq!(controllable(&automaton), ["go", "12", "x&y"]);
    assert!(automaton.events()[0].forcible && !automaton.events()[1].observable);
    assert_eq!([1, 2, 3].map(|state| automaton.state_name(state)), [None, Some("idle"), Some("77")]);
    assert_eq!(size(&automaton), (4, 7));
}

#[test]
fn what_is_written_reads_back_the_same() {
    let unusual = read("<Generator> <T> \"a#7\" \"öffnen Tür\" b </T> </Generator>");
    let empty = read("<Generator> <T> </T> </Generator>");
    for automaton in [read(AWKWARD), solve(&small_factory()), unusual, empty] {
        assert_eq!(read(&written(&automaton)), automaton);
    }
}

#[test]
fn errors_give_line_and_cause() {
    let cases = [
        ("<A> a </A>\r\n<T> 1 b 1 </T>", "line 3: the event `b` is not in the alphabet"),
        ("<S> x </S>\r<T> x a y </T>", "line 3: `y` is not one of the states"),
        ("<S> x\nx </S>", "line 3: the state `x` is listed twice"),
        ("<S> x 1 </S>", "line 2: two states have the number 1"),
        ("<T> 1 a\n</T>", "line 3: expected a state, found </T>"),
        ("<T> 1 2 3 </T>", "line 2: expected an event, found the number 2; put it in quotes if it is a name"),
        ("<A> \"a\n</A>", "line 2: the quote \" is not closed on this line"),
        ("<A> +C+ a </A>", "line 2: expected an event, found +C+"),
        ("<A> a +C </A>", "line 2: `+C` lacks its closing `+`; put it in quotes if it is a name"),
        ("<Alphabet> a\n<States>", "line 3: expected </Alphabet>, found <States>"),
        ("<Alfabet>", "line 2: expected <Alphabet>, <States> or <TransRel>, found <Alfabet>"),
        (
            "<S> <Consecutive> 2 1 </Consecutive>",
            "line 2: <Consecutive> takes two numbers, the smaller first",
        ),
        ("<T> 1 a 1 </T> <I> 2 </I>", "line 2: the number 2 is not one of the states"),
        ("<A> a </A>", "line 2: the generator has no <TransRel>"),
        (
            "<S> <Consecutive> 0 18446744073709551615 </Consecutive>",
            "line 2: the state space outgrows the limit of 10000000 states; raise the limit if memory allows",
        ),
    ];
    for (body, message) in cases {
        let text = format!("<Generator>\n{body} </Generator>");
        assert_eq!(Automaton::from_gen(&text, &Search::default()).unwrap_err().to_string(), message);
    }
}

#[test]
fn a_file_cut_short_anywhere_is_an_error() {
    for end in 0..AWKWARD.len() {
        assert!(Automaton::from_gen(&AWKWARD[..end], &Search::default()).is_err(), "cut at {end}");
    }
}
