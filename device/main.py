from ukurtomax.app import App

App().run()
