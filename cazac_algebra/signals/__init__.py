"""Finding known sequences in received signals, and diagnosing why a sequence is not CAZAC.

`identify` is the entry point, `results` holds what it returns, and `messages` describes that in words. `diagnosis` uses
the same estimator for `check` and `classify`. docs/identify.md gives the method.

The estimator has three parts. `framing` locates a sequence's entries among the samples or the OFDM subcarriers,
`estimation` fits sequences to those entries, and `detection` decides which fits to report. They share these terms:

- An *entry* is one element of a sequence. It may occupy one sample, several samples (a chip), or one subcarrier.
- A *fit* is a sequence fitted to entries. A *hypothesis* is a fit expressed as a model of the whole signal.
- A *cost* is a description length in nats: −log of the prior probability of a choice. A *score* is a log-likelihood
  ratio against noise alone, minus the costs. The highest score wins, which is the minimum description length rule.
- A *cover* is a cover code, which multiplies each entry by +1 or −1.
"""
