//! Finds the contexts under which a message's letters are the most predictable.

use super::pruning::Pruned;
use super::sample::TrainingSample;
use crate::codec::Message;
use crate::machine::Machine;
use crate::search::tree::{ContextTemplate, LabelCosts, Visits};

const SAMPLE_DECISIONS: usize = 1 << 20;
/// Contexts must save this share of the bits to be preferred to quicker ones, or to none.
const WORTHWHILE: f64 = 0.015;
/// The search's time grows with the nodes at a place, so a long message gets fewer.
const NODE_STEPS: usize = 1 << 30;

pub(crate) struct MemorySurvey {
    pub(super) template: ContextTemplate,
    /// Of the nearest letters.
    pub(super) visits: Vec<Visits>,
    /// The bits a letter of sending those, with the model's description.
    pub(super) rate: f64,
}

impl MemorySurvey {
    /// `None` for a message that shows no memory.
    pub(crate) fn new(
        message: Message,
        columns: usize,
        costs: &LabelCosts,
        machine: Machine,
    ) -> Option<Self> {
        let (n, depth) = (message.len(), costs.depth());
        let most_nodes = (NODE_STEPS / n).clamp(1024, 4096).min(n / 4);
        // A reproduction remembers more than its message does, so the shortest contexts are skipped.
        let orders = (4 / depth).max(1)..=12;
        let orders = orders.filter(|order| depth > 1 || order % 2 == 0);
        let with_memory = orders.filter_map(|order| ContextTemplate::of_order(depth, order));
        let rows = ContextTemplate::with_rows(depth, columns).filter(|_| n > columns);
        let mut templates: Vec<_> = ContextTemplate::of_order(depth, 0).into_iter().collect();
        templates.extend(with_memory.filter(|template| template.nodes_a_place() <= most_nodes));
        templates.extend(rows);
        let surveys = machine.map(templates.len(), |index| {
            let template = templates[index];
            let sample = TrainingSample::new(message, SAMPLE_DECISIONS / depth as usize, template);
            let visits = sample.visits(template, |letter| costs.nearest(letter));
            let length = sample.len() as f64;
            let pruned = Pruned::new(template, &visits, n as f64 / length);
            Self {
                template,
                visits,
                rate: (pruned.decision_bits + pruned.description_bits) / length,
            }
        });
        let better = |best: Self, next: Self| {
            if next.rate < (1.0 - WORTHWHILE) * best.rate { next } else { best }
        };
        surveys.into_iter().reduce(better).filter(|best| best.template.order > 0)
    }

    pub(crate) fn uses_rows(&self) -> bool {
        self.template.columns.is_some()
    }
}
