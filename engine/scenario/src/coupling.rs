//! Couplings: `a.out -> b.in`, with `for` loops, `[*]` and `sum(...)`.

use std::collections::BTreeSet;
use std::ops::Range;

use portato_core::{ModelId, PortId};
use portato_expr::Type;

use crate::constant::{Constant, check_name};
use crate::definer::Definer;
use crate::error::LoadError;
use crate::limits;
use crate::path::{Few, Path, number};
use crate::site::Site;
use crate::syntax::Text;

#[derive(Debug)]
struct Loop {
    first: Constant,
    end: Constant,
    inclusive: bool,
}

impl Loop {
    fn range(&self, site: &mut Site) -> Result<Range<i64>, LoadError> {
        let mut bound = |constant| {
            site.require(constant, "a whole number", |value| value.fract() == 0.0).map(|value| value as i64)
        };
        Ok(bound(&self.first)?..bound(&self.end)?.saturating_add(i64::from(self.inclusive)))
    }
}

/// Does `body` for each value of the variables of `loops`.
fn repeat(
    loops: &[Loop],
    site: &mut Site,
    body: &mut dyn FnMut(&mut Site) -> Result<(), LoadError>,
) -> Result<(), LoadError> {
    let Some((outer, inner)) = loops.split_first() else { return body(site) };
    for value in outer.range(site)? {
        site.values.push(value as f64);
        repeat(inner, site, body)?;
        site.values.pop();
    }
    Ok(())
}

/// One line of `couplings`.
#[derive(Debug)]
pub(crate) struct Coupling {
    text: Text,
    from: Path,
    to: Path,
    sums: bool,
    /// Outermost first. Each adds its variable to the scope.
    loops: Vec<Loop>,
}

/// The couplings that one coupled model has made so far. A loop makes them in order, which keeps a tree
/// in the cache where a hash table of millions would not be.
pub(crate) type Made = BTreeSet<(PortId, PortId)>;

impl Coupling {
    pub(crate) fn define(text: &Text, definer: &mut Definer) -> Result<Coupling, LoadError> {
        let malformed = |what: &str| {
            text.error(format!("{what} in the coupling `{text}`")).help("write \"from.port -> to.port\"")
        };
        let (from, rest) = text.split_once("->").ok_or_else(|| malformed("there is no `->`"))?;
        if rest.as_str().contains("->") {
            return Err(malformed("there is more than one `->`"));
        }
        let (to, mut clauses) =
            split_at_word(&rest, "for").map_or((rest, None), |(to, clause)| (to, Some(clause)));
        let (mut names, mut loops) = (definer.names.clone(), Vec::new());
        while let Some(rest) = clauses.take() {
            if loops.len() == limits::LOOPS {
                return Err(rest.error(format!("a coupling can have at most {} loops", limits::LOOPS)));
            }
            let clause;
            (clause, clauses) =
                split_at_word(&rest, "for").map_or((rest, None), |(clause, next)| (clause, Some(next)));
            let misshapen = || {
                clause
                    .error(format!("`for {clause}` is not a loop"))
                    .help("write `for i in 0..n`; the end is left out")
            };
            let (variable, range) = split_at_word(&clause, "in").ok_or_else(misshapen)?;
            let inclusive = range.as_str().contains("..=");
            let (first, end) =
                range.split_once(if inclusive { "..=" } else { ".." }).ok_or_else(misshapen)?;
            let mut bound = |text| number(text, &names, definer.symbols, "the bound of a loop");
            loops.push(Loop { first: bound(&first)?, end: bound(&end)?, inclusive });
            check_name(&variable)?;
            names.0.push((variable.to_string(), Type::Number));
        }
        let summed = from
            .as_str()
            .strip_prefix("sum(")
            .and_then(|rest| rest.strip_suffix(')'))
            .map(|inner| from.part(4..4 + inner.len()));
        let mut path = |end: &Text| match end.as_str() {
            "" => Err(malformed("a port is missing")),
            _ => Path::parse(end, &names, definer.symbols),
        };
        let (sums, from, to) = (summed.is_some(), path(&summed.unwrap_or(from))?, path(&to)?);
        if from.has_wildcard() && to.has_wildcard() && !sums {
            let error = text.error("a coupling can have `*` on one side only");
            return Err(error.help("pair the elements with a loop: \"a[i].out -> b[i].in for i in 0..n\""));
        }
        Ok(Coupling { text: text.clone(), from, to, sums, loops })
    }

    /// Whether this feeds the coupled model's own output `name`.
    pub(crate) fn feeds_output(&self, name: &str) -> bool {
        self.to.is_bare() && self.to.text.as_str() == name
    }

    /// Makes the couplings inside the model `within`.
    pub(crate) fn build(&self, site: &mut Site, within: ModelId, made: &mut Made) -> Result<(), LoadError> {
        // Counted first, so that a hopeless loop is refused before it has filled the memory.
        let (mut turns, mut is_first) = (0, true);
        self.count(&self.loops, site, &mut turns)?;
        repeat(&self.loops, site, &mut |site| {
            let (sources, destinations) = self.ends(site, within)?;
            let fan = sources.len().max(destinations.len()) as u64;
            if std::mem::take(&mut is_first) {
                self.admit(site.couplings.saturating_add(turns.saturating_mul(fan.saturating_sub(1))))?;
            }
            site.couplings += fan.saturating_sub(1);
            self.admit(site.couplings)?;
            self.couple(&sources, &destinations, site, made)
        })
    }

    /// Charges the site with one coupling for each turn of `loops`, and adds the innermost to `turns`.
    fn count(&self, loops: &[Loop], site: &mut Site, turns: &mut u64) -> Result<(), LoadError> {
        let Some((outer, inner)) = loops.split_first() else {
            (site.couplings, *turns) = (site.couplings + 1, 1);
            return Ok(());
        };
        let range = outer.range(site)?;
        let length = range.end.saturating_sub(range.start).max(0) as u64;
        site.couplings = site.couplings.saturating_add(length);
        self.admit(site.couplings)?;
        if inner.is_empty() {
            *turns += length;
            return Ok(());
        }
        repeat(&loops[..1], site, &mut |site| self.count(inner, site, turns))
    }

    fn admit(&self, couplings: u64) -> Result<(), LoadError> {
        if couplings > limits::COUPLINGS {
            return Err(self
                .text
                .error(format!("the scenario has too many couplings; the limit is {}", limits::COUPLINGS)));
        }
        Ok(())
    }

    /// The sources and the destinations, for the present values of the loops' variables.
    fn ends(&self, site: &Site, within: ModelId) -> Result<(Few<PortId>, Few<PortId>), LoadError> {
        let network = site.builder.network();
        let ends = |path: &Path, input: bool| {
            let name = path.port()?;
            path.ports(network, within, &site.values, input != path.is_bare()).map_err(|error| {
                let is_model = path.is_bare() && !network.children_named(within, name.as_str()).is_empty();
                if is_model {
                    name.error(format!("`{name}` is a model, not a port"))
                        .help(format!("write `{name}.` and the port's name"))
                } else {
                    error
                }
            })
        };
        Ok((ends(&self.from, false)?, ends(&self.to, true)?))
    }

    fn couple(
        &self,
        sources: &[PortId],
        destinations: &[PortId],
        site: &mut Site,
        made: &mut Made,
    ) -> Result<(), LoadError> {
        let network = site.builder.network_mut();
        if self.sums {
            site.origins.coupled(network.couple_sum(sources.to_vec(), destinations), self.text.span());
            return Ok(());
        }
        for (from, to) in sources.iter().flat_map(|&from| destinations.iter().map(move |&to| (from, to))) {
            let pair = || format!("`{} -> {}`", network.port_path(from), network.port_path(to));
            if network.is_direct_feedback(from, to) {
                let error = self.text.error(format!("{} couples a discrete-event model to itself", pair()));
                return Err(error.help(
                    "a DEVS network has no direct feedback; use `set`, `goto` or `after` inside the model",
                ));
            } else if !made.insert((from, to)) {
                return Err(self.text.error(format!("the coupling {} is made twice", pair())));
            }
            site.origins.coupled(network.couple(from, to), self.text.span());
        }
        Ok(())
    }
}

/// What stands before and after the first `word` that has a space on each side.
fn split_at_word(text: &Text, word: &str) -> Option<(Text, Text)> {
    let chars = text.as_str();
    let apart = |&(at, _): &(usize, &str)| {
        chars[..at].ends_with(char::is_whitespace)
            && chars[at + word.len()..].starts_with(char::is_whitespace)
    };
    chars.match_indices(word).find(apart).map(|(at, _)| text.split(at, word.len()))
}
