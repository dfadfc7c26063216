"""Small sets, the ways into them, and the graphs of finite chains."""
