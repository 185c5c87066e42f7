"""What an auditor asks to see: attached documents, searches of the audit trail, and each record's history."""
