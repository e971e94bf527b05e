"""When the periods are: reading time stamps, ordering them across clock changes, and finding a period by its time."""
