"""The search document and its index; trees to OpenSearch requests; ranking and paging."""
