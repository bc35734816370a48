"""Running a site: the embedded servers, and the supervisor of the API and worker processes."""
