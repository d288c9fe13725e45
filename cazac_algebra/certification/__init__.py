"""The second use: certificates, exact forms and completeness proofs."""
