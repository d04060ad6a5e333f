"""NETCONF sessions, transactions and vendor dialects."""
