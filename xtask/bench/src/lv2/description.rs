//! What an installed LV2 plugin says of itself in its Turtle files.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Graph, NamedNode, NamedOrBlankNodeRef, TermRef};
use oxttl::TurtleParser;

const USUAL_FOLDERS: &str = "/usr/lib/lv2:/usr/local/lib/lv2:/usr/lib64/lv2";
/// Stands for the bundle's folder, whose own path may not be a valid IRI.
const BUNDLE_IRI: &str = "file:///bundle/";

#[derive(Clone, Copy, PartialEq)]
pub enum Carries {
    Audio,
    Control,
    Events,
}

pub struct Port {
    pub symbol: String,
    pub carries: Carries,
    pub is_input: bool,
    pub default: f32,
}

pub struct Description {
    pub bundle: PathBuf,
    pub library: PathBuf,
    /// In the order of their indices.
    pub ports: Vec<Port>,
}

fn lv2(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("http://lv2plug.in/ns/lv2core#{name}"))
}

fn read_into(graph: &mut Graph, path: &Path) -> Result<()> {
    let text = fs::read(path)?;
    for triple in TurtleParser::new().lenient().with_base_iri(BUNDLE_IRI)?.for_slice(&text) {
        graph.insert(&triple.with_context(|| path.display().to_string())?);
    }
    Ok(())
}

fn file_in(bundle: &Path, term: TermRef) -> Option<PathBuf> {
    let TermRef::NamedNode(node) = term else { return None };
    Some(bundle.join(node.as_str().strip_prefix(BUNDLE_IRI)?))
}

fn port(graph: &Graph, term: TermRef) -> Option<(usize, Port)> {
    let node: NamedOrBlankNodeRef = match term {
        TermRef::BlankNode(node) => node.into(),
        TermRef::NamedNode(node) => node.into(),
        TermRef::Literal(_) => return None,
    };
    let text = |name| match graph.object_for_subject_predicate(node, &lv2(name))? {
        TermRef::Literal(literal) => Some(literal.value()),
        _ => None,
    };
    let is = |class| {
        graph.objects_for_subject_predicate(node, rdf::TYPE).any(|found| found == (&lv2(class)).into())
    };
    let carries = match (is("AudioPort"), is("ControlPort")) {
        (true, _) => Carries::Audio,
        (_, true) => Carries::Control,
        _ => Carries::Events,
    };
    let default = text("default").and_then(|number| number.parse().ok()).unwrap_or(0.0);
    let port = Port { symbol: text("symbol")?.to_owned(), carries, is_input: is("InputPort"), default };
    Some((text("index")?.parse().ok()?, port))
}

impl Description {
    /// Looks along `LV2_PATH`, or else in the usual folders. `None` if the plugin is not installed.
    pub fn find(uri: &str) -> Result<Option<Self>> {
        let folders = env::var_os("LV2_PATH").unwrap_or_else(|| USUAL_FOLDERS.into());
        let plugin = NamedNode::new(uri)?;
        for entry in env::split_paths(&folders).flat_map(fs::read_dir).flatten().flatten() {
            let (bundle, mut graph) = (entry.path(), Graph::new());
            // Another plugin's broken manifest is no concern of ours.
            let _ = read_into(&mut graph, &bundle.join("manifest.ttl"));
            let binary = graph.object_for_subject_predicate(&plugin, &lv2("binary"));
            let Some(library) = binary.and_then(|term| file_in(&bundle, term)) else { continue };
            let more = graph.objects_for_subject_predicate(&plugin, rdfs::SEE_ALSO);
            for path in more.filter_map(|term| file_in(&bundle, term)).collect::<Vec<_>>() {
                read_into(&mut graph, &path)?;
            }
            let has_port = lv2("port");
            let ports =
                graph.objects_for_subject_predicate(&plugin, &has_port).map(|term| port(&graph, term));
            let mut ports =
                ports.collect::<Option<Vec<_>>>().context("a port lacks its index or its symbol")?;
            ports.sort_by_key(|&(index, _)| index);
            return Ok(Some(Self {
                bundle,
                library,
                ports: ports.into_iter().map(|(_, port)| port).collect(),
            }));
        }
        Ok(None)
    }
}
