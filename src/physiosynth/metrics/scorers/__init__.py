"""The scorers, which gather measures into a `Scorecard`, with its controls, notes and wording.

To add a metric, compute it in `one_channel._Scorer.measure` (segments and recordings) and in
`cohorts._measure`, and give it a sentence in `wording`. The scorecard of several channels averages
it. A real-or-fake AUC needs only `two_sample.classifier_aucs` and its sentence.
"""
